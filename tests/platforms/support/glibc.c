// What Debian's libstdc++ and libgcc, which are built for glibc, import and musl does not have.
#define _GNU_SOURCE
#include <link.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/random.h>
#include <time.h>

char __libc_single_threaded = 0;

// libgcc refers to its own copies under an old symbol version, which musl's loader ignores. Programs link theirs statically.
unsigned __cpu_model[4];
int __cpu_indicator_init(void) { return 0; }

// Where this is missing, libgcc takes the process to have one thread, and unwinds without its lock.
int __pthread_key_create(pthread_key_t *key, void (*destructor)(void *)) { return pthread_key_create(key, destructor); }

size_t __strftime_l(char *text, size_t length, const char *format, const struct tm *time, locale_t locale)
{
    return strftime_l(text, length, format, time, locale);
}

uint32_t arc4random(void)
{
    uint32_t value;
    if (getrandom(&value, sizeof value, 0) != sizeof value) abort();
    return value;
}

// The destructors of a thread's thread_local objects, newest first.
struct destructor { void (*run)(void *); void *object; struct destructor *next; };
static pthread_key_t destructors;

static void destroy(void *list)
{
    for (struct destructor *first = list; first; first = pthread_getspecific(destructors))
    {
        pthread_setspecific(destructors, first->next);
        first->run(first->object);
        free(first);
    }
}

__attribute__((constructor)) static void create_key(void)
{
    if (pthread_key_create(&destructors, destroy)) abort();
}

int __cxa_thread_atexit_impl(void (*run)(void *), void *object, void *library)
{
    struct destructor *first = malloc(sizeof *first);
    if (!first) return -1;
    *first = (struct destructor){ run, object, pthread_getspecific(destructors) };
    return pthread_setspecific(destructors, first);
}

// How libgcc finds the unwind tables for an address when a C++ exception is thrown.
struct found_object { uint64_t flags; uintptr_t start, end, link_map, eh_frame; };
struct search { uintptr_t address; struct found_object *result; };

static int visit(struct dl_phdr_info *object, size_t size, void *data)
{
    struct search *search = data;
    struct found_object found = { 0 };
    for (const Elf64_Phdr *segment = object->dlpi_phdr; segment < object->dlpi_phdr + object->dlpi_phnum; segment++)
    {
        uintptr_t start = object->dlpi_addr + segment->p_vaddr;
        if (segment->p_type == PT_GNU_EH_FRAME) found.eh_frame = start;
        if (segment->p_type == PT_LOAD && search->address - start < segment->p_memsz)
        {
            found.start = start;
            found.end = start + segment->p_memsz;
        }
    }

    if (found.end) *search->result = found;
    return found.end != 0;
}

int _dl_find_object(void *address, struct found_object *result)
{
    return dl_iterate_phdr(visit, &(struct search){ (uintptr_t)address, result }) ? 0 : -1;
}
