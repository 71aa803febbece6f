// What the library, the helper and the hook share. PauseRequest.cs, Remap.cs and LibcHook.cs have the same layouts.

enum remap_state { PENDING, DONE, CHANGED, GONE, MOVING, FAILED };

// One range, of a granule at most, that a pause is to act on.
struct remap {
    u64 target, length;
    u64 replacement;               // the mapping that takes its place; for PATCH, the new word
    u64 evidence;                  // a view of the replacement's bytes; 0 to have the target copied into it
    u64 offset;                    // the target's place in the storage file
    u64 witness_address, witness;  // a word that shows the memory still to be its owner's; or 0
    volatile i64 state;
    u64 covered;                   // the mappings up to here are fit to be replaced
    i64 is_filed;                  // all of them map the storage file at `offset`; for LOOK, any of them
    u64 shown[8];                  // for LOOK, a bit for each page whose bytes come from the file; for COMPARE, are its
};

extern char first_byte[] __attribute__((visibility("hidden")));
enum { STATE_AT = 65536, HOOK_GRANULES = 65536 };

// It lasts as long as the process, and lies STATE_AT bytes after the first of its copy of this code.
struct hook {
    volatile u64 pauses;           // those that have replaced mappings
    volatile u64 clock;            // it ticks at each stamp
    volatile i64 spare_mappings;   // how many more the discards of small ranges may make
    u64 page_bytes;
    volatile i64 limit_ns, names_tracer;
    char device_rules[208];
    // For each granule, and all whose addresses end alike: 0 if Tierline has never had it. Otherwise a stamp, no earlier than
    // the last advice that set a flag which a new mapping would lack.
    volatile u64 stamps[HOOK_GRANULES];
};

enum task { REPLACE, LOOK, PATCH, COMPARE };
enum outcome { KILLED, COMPLETED, NO_PROCESS, NO_TIMER, NO_THREAD_LIST, NO_TRACE, NO_MAPS, DEVICE };

struct thread {
    int id;
    volatile u8 is_stopped;        // and its system call has been dealt with
    u8 had_not_run;                // on arm64, from when its call was noted until it had been told to stop
    u64 waits_at, first_argument;  // on arm64, the call in which it was blocked; see restart.h
};

struct request {
    i64 task;
    i64 limit_ns;                  // no thread is held later than this long after the first could have stopped
    i64 target_ns;                 // it begins no further range once threads have been held this long
    i64 max_changed_pages;         // a range in which more differ from the evidence is left as it is
    i64 is_private;                // whether the replacements are private mappings of a file
    i64 names_tracer;              // whether Yama must be told to allow it
    i64 has_avx2;
    i64 tasks, maps, pagemap;      // descriptors of those files in /proc/self
    u64 device, inode, page_bytes;
    const char *device_rules;      // see is_device
    struct hook *hook;             // or 0
    u64 flags_read_at;             // a range with a later stamp is left as it is
    struct remap *remaps;
    i64 count;                     // 0 only tries whether a thread can be seized
    struct thread *threads;
    i64 max_threads;
    void *stack;

    volatile i64 outcome, error;
    volatile i64 seized_at, held_at, ended_at, seized;

    volatile i64 interrupted;      // the threads before this one have been told to stop, the last of them perhaps not
    i64 process, caller;
    u64 caller_stack;
    volatile i64 exited_at, cpu_at_exit;
    volatile int is_allowed, is_alive;
};

static volatile u64 *stamp_of(struct hook *h, u64 address)
{
    return h->stamps + address / GRANULE % HOOK_GRANULES;
}

static struct remap *next_pending(const struct request *r, struct remap *from)
{
    while (from < r->remaps + r->count && from->state != PENDING) from++;
    return from < r->remaps + r->count ? from : 0;
}

#define EACH_PENDING(each) for (struct remap *each = next_pending(r, r->remaps); each; each = next_pending(r, each + 1))
