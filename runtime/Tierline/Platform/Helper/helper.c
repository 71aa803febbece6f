// The code that runs during a pause (pause.h), during a collection (readahead.h), in place of some of libc's system calls
// (hook.h), and in place of the runtime's mmap (reserve.h). It is freestanding, has no data and no relocations, and is loaded as
// plain bytes.
// `bash build` in this folder makes x64.bin and arm64.bin from it.
#include "stubs.h"

#include "linux.h"
#include "request.h"

#include "contents.h"
#include "maps.h"

#include "checks.h"
#include "restart.h"
#include "threads.h"

#include "pause.h"

#include "advice.h"
#include "hook.h"
#include "reserve.h"
#include "readahead.h"

// In memory that a fork shares.
struct trial {
    i64 count;
    volatile i64 survived, error;
    i64 calls[][2];  // the number and the first argument; the others are -1, which makes each call fail and do nothing
};

// A filter that kills dumps core, which before Linux 5.16 ends all that share the memory. So this child shares none.
static void try_calls(void *trial)
{
    struct trial *t = trial;
    i64 child = SYS(clone, CLONE_FILES | CLONE_UNTRACED);
    if (child == 0) {
        SYS(prctl, PR_SET_DUMPABLE, 0);
        for (; t->survived < t->count; t->survived++)
            call(t->calls[t->survived][0], t->calls[t->survived][1], -1, -1, -1, -1, -1);
        quit();
    }

    if (child > 0) reap(child);
    else t->error = child;
}

// One of the three is given.
static __attribute__((used)) i64 entry(struct request *request, struct trial *trial, struct read_ahead *read_ahead)
{
    return request ? without_signals(start_helper, request) : trial ? without_signals(try_calls, trial) : run_reader(read_ahead);
}
