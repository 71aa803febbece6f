// The code that runs during a pause. It is freestanding, has no data and no relocations, and is loaded as plain bytes.
// `bash build` in this folder makes x64.bin and arm64.bin from it.
//
// 1. The calling thread blocks its signals and starts the helper: a process that shares its memory and descriptors.
// 2. The helper checks and compares the ranges once while all threads run, which takes the page faults.
// 3. It sets a timer that kills it, and stops every other thread as a debugger would.
// 4. It checks and compares each range again, and moves the replacement over it in one system call.
// 5. It exits, and the kernel lets the threads go. That holds however it ends, so no thread runs between its
//    comparison and its mremap, and none stays stopped without it.
#include "linux.h"
#include "request.h"

#include "contents.h"
#include "mappings.h"
#include "threads.h"

// The first byte of the code is its entry point.
__asm__(".text\n" PER_ARCH("jmp", "b") " entry\n");

// The helper's signal handlers are its own. Without these, a fault would dump the application's core.
static void quit_on_faults(void)
{
    u64 action[4], faults = 1UL << (SIGBUS - 1) | 1UL << (SIGSEGV - 1) | 1UL << (SIGSYS - 1);
    action[0] = action[2] = (u64)quit, action[1] = SA_RESTORER, action[3] = ~0UL;
    for (int signal = 1; signal <= SIGSYS; signal++)
        if (faults >> (signal - 1) & 1) SYS(rt_sigaction, signal, action, 0, sizeof faults);
    SYS(rt_sigprocmask, SIG_UNBLOCK, &faults, 0, sizeof faults);
}

static i64 die_after(int timer, i64 nanoseconds)
{
    i64 times[4] = {0, 0, nanoseconds / SECOND, nanoseconds % SECOND};
    return SYS(timer_settime, timer, 0, times);
}

static void replace(struct request *r, struct remap *remap)
{
    // A replacement that is half mended no longer matches its evidence, so it gets no second try.
    remap->state = CHANGED;
    if (!match(r, remap, 0)) return;

    // A kernel that is out of memory itself can fail after it has unmapped the target, so that is not given up at once.
    i64 result = -ENOMEM;
    remap->state = MOVING;
    for (int tries = 0; result == -ENOMEM && tries < 8; tries++)
        result = SYS(mremap, remap->replacement, remap->length, remap->length, MREMAP_MAYMOVE | MREMAP_FIXED, remap->target);
    remap->state = result < 0 ? (r->error = result, FAILED) : DONE;
}

static int has_work(struct request *r)
{
    int pending = 0;
    for (struct remap *remap = r->remaps; remap < r->remaps + r->count; remap++) {
        if (remap->state == PENDING && !match(r, remap, 1)) remap->state = CHANGED;
        pending |= remap->state == PENDING;
    }
    return pending;
}

static enum outcome pause(struct request *r)
{
    volatile int event[16];
    int timer;
    for (int i = 0; i < 16; i++) event[i] = i == 2 ? SIGKILL : 0;
    if ((r->error = SYS(timer_create, CLOCK_MONOTONIC, event, &timer)) < 0 || (r->error = die_after(timer, 30 * SECOND)) < 0)
        return NO_TIMER;

    enum outcome outcome = r->count > 0 ? check_mappings(r) : COMPLETED;
    if (outcome != COMPLETED || (r->count > 0 && !has_work(r))) return outcome;
    while (!r->is_allowed) SYS(sched_yield, 0);

    if ((r->error = die_after(timer, r->limit_ns)) < 0 || (r->seized_at = now()) == 0) return NO_TIMER;
    if ((outcome = stop_all(r)) != COMPLETED || r->count == 0 || (outcome = check_mappings(r)) != COMPLETED) return outcome;

    // Where stopping takes long, as much again is spent on ranges, so that it is worth its cost.
    i64 until = 2 * now() - r->held_at, latest = r->seized_at + r->limit_ns * 3 / 4;
    if (until < r->held_at + r->target_ns) until = r->held_at + r->target_ns;
    if (until > latest) until = latest;
    for (struct remap *remap = r->remaps; remap < r->remaps + r->count; remap++) {
        if (remap->state != PENDING) continue;
        replace(r, remap);
        if (now() >= until) break;
    }
    return COMPLETED;
}

static void run_helper(void *request)
{
    struct request *r = request;
    quit_on_faults();
    SYS(prctl, PR_SET_PDEATHSIG, SIGKILL);
    if (SYS(getppid, 0) == r->process) r->outcome = pause(r);
    quit();
}

static void reap(i64 child)
{
    while (SYS(wait4, child, 0, WALL) == -EINTR) {}
}

// With no exit signal, the helper sends no SIGCHLD, and a host's waitpid(-1) does not see it.
static void start_helper(struct request *r)
{
    r->process = SYS(getpid, 0), r->caller = SYS(gettid, 0), r->is_alive = 1, r->is_allowed = !r->names_tracer;
    i64 helper = spawn(CLONE_VM | CLONE_FILES | CLONE_UNTRACED | CLONE_CHILD_CLEARTID, r->stack, &r->is_alive, run_helper, r);
    if (helper < 0) {
        r->outcome = NO_PROCESS, r->error = helper;
        return;
    }

    if (r->names_tracer) SYS(prctl, PR_SET_PTRACER, helper), r->is_allowed = 1;
    reap(helper);
    while (r->is_alive) SYS(sched_yield, 0);
    r->ended_at = now();
}

// In memory that a fork shares.
struct trial {
    i64 count;
    volatile i64 survived, error;
    i64 calls[][2];  // the number and the first argument; the others are -1, which makes each call fail and do nothing
};

// A filter that kills dumps core, which before Linux 5.16 ends all that share the memory. So this child shares none.
static void try_calls(struct trial *t)
{
    i64 child = SYS(clone, CLONE_FILES | CLONE_UNTRACED);
    if (child == 0) {
        SYS(prctl, PR_SET_DUMPABLE, 0);
        for (; t->survived < t->count; t->survived++) call(t->calls[t->survived][0], t->calls[t->survived][1], -1, -1, -1, -1);
        quit();
    }

    if (child > 0) reap(child);
    else t->error = child;
}

// One of the two is given. No handler of the application may run meanwhile, in the caller or in a child.
static __attribute__((used)) i64 entry(struct request *request, struct trial *trial)
{
    u64 all = ~0UL, before;
    i64 result = SYS(rt_sigprocmask, SIG_SETMASK, &all, &before, sizeof all);
    if (result < 0) return result;
    if (request) start_helper(request);
    else try_calls(trial);
    return SYS(rt_sigprocmask, SIG_SETMASK, &before, 0, sizeof before);
}
