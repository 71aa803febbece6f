// Makes a kernel with 4 KiB pages look like one with pages of PAGE bytes, to the library that binds "libc" to this.
// What is not defined here is found in the C library.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#define SMALL 4096
#define PARTS (PAGE / SMALL)
#define UP(length) (((length) + PAGE - 1) / PAGE * PAGE)
#define ALIGNED(value) if ((value) % PAGE) return misaligned++, errno = EINVAL, -1

enum { MAP_FIXED = 0x10, MAP_NOTHING = 0x4022, MADV_HUGEPAGE = 14, MADV_COLLAPSE = 25 };

long page_bytes = PAGE, misaligned;
static int pagemap = -1;

long mmap(long address, long length, int protection, int flags, int file, long offset)
{
    ALIGNED(offset);
    if (!(flags & MAP_FIXED))
    {
        long room = syscall(SYS_mmap, address, UP(length) + PAGE, 0, MAP_NOTHING, -1, 0L);
        if (room == -1) return -1;
        address = UP(room);
        if (address > room) syscall(SYS_munmap, room, address - room);
        syscall(SYS_munmap, address + UP(length), room + PAGE - address);
    }

    ALIGNED(address);
    return syscall(SYS_mmap, address, UP(length), protection, flags | MAP_FIXED, file, offset);
}

long mremap(long from, long length, long new_length, int flags, long to)
{
    ALIGNED(from | to);
    return syscall(SYS_mremap, from, UP(length), UP(new_length), flags, to);
}

int munmap(long address, long length) { ALIGNED(address); return syscall(SYS_munmap, address, UP(length)); }

// A huge page would be 32 or 512 MiB, which no buffer here can hold.
int madvise(long address, long length, int advice)
{
    ALIGNED(address);
    return advice == MADV_HUGEPAGE || advice == MADV_COLLAPSE ? 0 : syscall(SYS_madvise, address, UP(length), advice);
}

int msync(long address, long length, int flags) { ALIGNED(address); return syscall(SYS_msync, address, UP(length), flags); }

// A large page is whatever its first small one is.
int mincore(long address, long length, unsigned char *pages)
{
    ALIGNED(address);
    unsigned char *parts = malloc(UP(length) / SMALL);
    int result = syscall(SYS_mincore, address, UP(length), parts);
    for (long page = 0; result == 0 && page < UP(length) / PAGE; page++) pages[page] = parts[page * PARTS];
    free(parts);
    return result;
}

int open(const char *path, int flags, ...)
{
    int file = syscall(SYS_openat, AT_FDCWD, path, flags, 0600);
    return strcmp(path, "/proc/self/pagemap") ? file : (pagemap = file);
}

ssize_t pread(int file, void *buffer, size_t length, off_t offset)
{
    if (file != pagemap) return syscall(SYS_pread64, file, buffer, length, offset);
    uint64_t *parts = malloc(length * PARTS);
    long count = syscall(SYS_pread64, file, parts, length * PARTS, offset * PARTS);
    for (long page = 0; page < count / PARTS / 8; page++) ((uint64_t *)buffer)[page] = parts[page * PARTS];
    free(parts);
    return count < 0 ? count : count / PARTS;
}
