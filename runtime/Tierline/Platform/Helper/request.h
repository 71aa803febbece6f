// What the library and the helper share. PauseRequest.cs and Remap.cs have the same layouts.

enum remap_state { PENDING, DONE, CHANGED, GONE, MOVING, FAILED };

// One range whose mapping is to be replaced.
struct remap {
    u64 target, length;
    u64 replacement;               // the mapping that takes its place
    u64 evidence;                  // a view of the replacement's bytes; 0 to have the target copied into it
    u64 offset;                    // the target's place in the storage file
    u64 witness_address, witness;  // a word that shows the memory still to be its owner's; or 0
    volatile i64 state;
    u64 covered;                   // the mappings up to here are fit to be replaced
    i64 is_filed;                  // all of them map the storage file at `offset`
};

enum outcome { KILLED, COMPLETED, NO_PROCESS, NO_TIMER, NO_THREAD_LIST, NO_TRACE, NO_MAPS, DEVICE };

struct request {
    i64 limit_ns;                  // the helper is killed this long after it has seized its first thread
    i64 target_ns;                 // it begins no further range once threads have been held this long
    i64 max_changed_pages;         // a range in which more differ from the evidence is left as it is
    i64 names_tracer;              // whether Yama must be told to allow it
    i64 has_avx2;
    i64 tasks, maps, pagemap;      // descriptors of those files in /proc/self
    u64 device, inode, page_bytes;
    const char *device_rules;      // see is_device
    struct remap *remaps;
    i64 count;                     // 0 only tries whether a thread can be seized
    int *threads;
    i64 max_threads;
    void *stack;

    volatile i64 outcome, error;
    volatile i64 seized_at, held_at, ended_at, seized;

    i64 process, caller;
    volatile int is_allowed, is_alive;
};
