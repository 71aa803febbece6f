// A pause.
//
// 1. The calling thread blocks its signals and starts the helper: a process that shares its memory and descriptors.
// 2. To replace mappings, the helper checks and compares them once while all threads run, which takes the page faults.
// 3. It stops every other thread as a debugger would, and gives up at an alarm if that takes too long.
// 4. It sets a timer that kills it, and does its task: looks at places of the file, or patches libc, or checks and compares
//    each range again and moves the replacement over it in one system call.
// 5. It exits, and the kernel lets the threads go. That holds however it ends, so no thread runs between its
//    comparison and its mremap, and none stays stopped without it.

// How long past its limit the helper waits for threads that it no longer holds.
#define STRAGGLERS_NS SECOND

// Enough for any one range.
#define RANGE_NS (SECOND / 1000)

static i64 set_timer(int timer, i64 nanoseconds)
{
    i64 times[4] = {0, 0, nanoseconds / SECOND, nanoseconds % SECOND};
    return SYS(timer_settime, timer, 0, times);
}

static i64 create_timer(struct request *r, int signal, int *timer)
{
    volatile u64 event[8];
    for (int i = 0; i < 8; i++) event[i] = i == 0 ? (u64)r : i == 1 ? (u64)signal : 0;
    return SYS(timer_create, CLOCK_MONOTONIC, event, timer);
}

// The helper's signal handlers are its own. None of them returns.
static i64 handle(int signal, void *handler)
{
    u64 action[4], mask = 1UL << (signal - 1);
    action[0] = (u64)handler, action[1] = SA_RESTORER | SA_SIGINFO, action[2] = (u64)quit, action[3] = ~0UL;
    i64 result = SYS(rt_sigaction, signal, action, 0, sizeof mask);
    return result < 0 ? result : SYS(rt_sigprocmask, SIG_UNBLOCK, &mask, 0, sizeof mask);
}

static __attribute__((noreturn)) void leave(struct request *r)
{
    u64 alarm = 1UL << (SIGALRM - 1);
    SYS(rt_sigprocmask, SIG_BLOCK, &alarm, 0, sizeof alarm);
    await_stragglers(r);
    r->cpu_at_exit = read_clock(CLOCK_THREAD_CPUTIME_ID), r->exited_at = now();
    quit();
}

static void on_alarm(int signal, void **info)
{
    enum { TIMER_VALUE = 3, SI_TIMER = -2 };
    (void)signal;
    if (((int *)info)[CODE] == SI_TIMER) leave(info[TIMER_VALUE]);
    quit();
}

static void replace(struct request *r, struct remap *remap)
{
    // A replacement that is half mended no longer matches its evidence, so it gets no second try.
    remap->state = CHANGED;
    if (!match(r, remap, 0)) return;

    remap->state = MOVING;
    i64 result = move_over(remap->replacement, remap->target, remap->length);
    remap->state = result < 0 ? (r->error = result, FAILED) : DONE;
}

static enum outcome replace_some(struct request *r)
{
    enum outcome outcome = check_targets(r);
    if (outcome != COMPLETED) return outcome;
    if (r->hook) r->hook->pauses++;

    // Where stopping takes long, as much again is spent on ranges, so that it is worth its cost.
    i64 until = 2 * now() - r->held_at, latest = r->seized_at + r->limit_ns - MIN(r->limit_ns / 4, RANGE_NS);
    until = MIN(MAX(until, r->held_at + r->target_ns), latest);
    EACH_PENDING(remap) {
        replace(r, remap);
        if (now() >= until) break;
    }
    return COMPLETED;
}

// Whether a thread has passed a patched instruction on its way into one of the hook's calls, and would so go unseen.
static int is_past(struct request *r, const struct remap *patch)
{
    for (i64 i = 0; i < r->seized; i++) {
        u64 registers[REGISTERS];
        if (read_registers(r->threads + i, registers) == 0 && registers[PC] - patch->target - 1 < patch->length
            && (registers[NUMBER] == SYS_madvise || registers[NUMBER] == SYS_mremap || registers[NUMBER] == SYS_process_madvise))
            return 1;
    }
    return 0;
}

// A jump replaces the start of one instruction, so no thread can be inside it. An earlier try may have done some already.
static enum outcome patch(struct request *r)
{
    EACH_PENDING(patch) {
        u64 word = *(volatile u64 *)patch->target;
        if (word == patch->replacement) patch->state = DONE;
        else if (word != patch->witness) patch->state = GONE;
        else if (is_past(r, patch)) patch->state = CHANGED;
        else patch->state = SYS(ptrace, PTRACE_POKETEXT, r->threads[0].id, patch->target, patch->replacement) < 0 ? FAILED : DONE;
    }
    return COMPLETED;
}

// Returns whether any range is worth a pause.
static int rehearse(struct request *r)
{
    int pending = 0;
    EACH_PENDING(remap) {
        // The kernel dumps a private file mapping, and each part that is cut from it, only if it has once had a page of its own.
        if (r->is_private && !pending) {
            *(volatile u8 *)remap->replacement = *(volatile u8 *)remap->evidence;
            SYS(madvise, remap->replacement, r->page_bytes, MADV_DONTNEED);
        }
        if (match(r, remap, 1)) pending = 1;
        else remap->state = CHANGED;
    }
    return pending;
}

static int start_clock(struct request *r, int kill, int alarm)
{
    return (r->error = set_timer(kill, r->limit_ns + STRAGGLERS_NS)) == 0 && (r->error = set_timer(alarm, r->limit_ns)) == 0
        && (r->seized_at = now()) != 0;
}

static enum outcome pause(struct request *r)
{
    int kill, alarm;
    if ((r->error = create_timer(r, SIGKILL, &kill)) < 0 || (r->error = set_timer(kill, 30 * SECOND)) < 0
        || (r->error = create_timer(r, SIGALRM, &alarm)) < 0 || (r->error = handle(SIGALRM, on_alarm)) < 0)
        return NO_TIMER;

    if (r->task == COMPARE) return compare_with_file(r);
    enum outcome outcome = COMPLETED;
    if (r->task == REPLACE && r->count > 0 && ((outcome = check_targets(r)) != COMPLETED || !rehearse(r))) return outcome;
    while (!r->is_allowed) SYS(sched_yield, 0);

    // On busy cores, a helper that used up its turn with only some threads told would wait behind all the others.
    volatile i64 moment[2];
    moment[0] = 0, moment[1] = 1000;
    SYS(futex, &kill, FUTEX_WAIT_PRIVATE, kill, moment);

    if (!start_clock(r, kill, alarm)) return NO_TIMER;
    if ((outcome = seize_new(r)) != COMPLETED || r->count == 0) return outcome;
    if (!is_any_stopped() && !start_clock(r, kill, alarm)) return NO_TIMER;
    if ((outcome = stop_all(r)) != COMPLETED) return outcome;

    // No alarm ends a wait for the disk, and by now no thread needs the helper in order to go on.
    if ((r->error = set_timer(kill, MAX(1, r->seized_at + r->limit_ns - now()))) < 0) return NO_TIMER;
    return r->task == REPLACE ? replace_some(r) : r->task == LOOK ? look(r) : patch(r);
}

static void run_helper(void *request)
{
    // Without these, a fault would dump the application's core.
    struct request *r = request;
    handle(SIGBUS, quit), handle(SIGSEGV, quit), handle(SIGSYS, quit);
    SYS(prctl, PR_SET_PDEATHSIG, SIGKILL);
    if (SYS(getppid, 0) == r->process) r->outcome = pause(r);
    leave(r);
}

// Returns the CPU time that the child has used.
static i64 reap(i64 child)
{
    i64 usage[18];
    usage[0] = usage[1] = usage[2] = usage[3] = 0;
    while (SYS(wait4, child, 0, WALL, usage) == -EINTR) {}
    return (usage[0] + usage[2]) * SECOND + (usage[1] + usage[3]) * 1000;
}

// With no exit signal, the helper sends no SIGCHLD, and a host's waitpid(-1) does not see it. Signals must be blocked.
static void start_helper(void *request)
{
    struct request *r = request;
    r->process = SYS(getpid, 0), r->caller = SYS(gettid, 0), r->is_alive = 1, r->is_allowed = !r->names_tracer;
    r->caller_stack = (u64)__builtin_frame_address(0);
    i64 helper = spawn(CLONE_VM | CLONE_FILES | CLONE_UNTRACED | CLONE_CHILD_CLEARTID, r->stack, &r->is_alive, run_helper, r);
    if (helper < 0) {
        r->outcome = NO_PROCESS, r->error = helper;
        return;
    }

    if (r->names_tracer) SYS(prctl, PR_SET_PTRACER, helper), r->is_allowed = 1;
    i64 cpu = reap(helper);
    while (r->is_alive) SYS(sched_yield, 0);

    // The threads go within the helper's exit. On busy cores, this one may get its turn long after that.
    int is_timed = r->exited_at && r->cpu_at_exit && cpu >= r->cpu_at_exit;
    if (r->ended_at == 0) r->ended_at = is_timed ? MIN(now(), r->exited_at + cpu - r->cpu_at_exit) : now();
}
