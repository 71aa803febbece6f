// Stops every thread of the process but the caller. The helper's exit lets them go, all at once.

// Of a siginfo_t, as ints.
enum { INFO_INTS = 32, CODE = 2, ID = 4, STATUS = 6 };

static struct thread *find_seized(const struct request *r, i64 among, int id)
{
    for (i64 i = 0; i < among; i++)
        if (r->threads[i].id == id) return r->threads + i;
    return 0;
}

// Seizing does not stop a thread. Returns an error, or 0 if it is seized or gone.
static i64 seize(struct request *r, int thread)
{
    if (r->seized == r->max_threads) return -E2BIG;
    i64 result;

    // A thread that is just ending refuses like one that a debugger holds, but not for long.
    for (int tries = 0; (result = SYS(ptrace, PTRACE_SEIZE, thread)) == -EPERM && tries < 16; tries++) {
        if (SYS(tgkill, r->process, thread, 0) == -ESRCH) return 0;
        SYS(sched_yield, 0);
    }
    if (result < 0) return result == -ESRCH ? 0 : result;

    // Its number may have gone to another process since the listing. Once seized, it cannot change hands.
    if ((result = SYS(tgkill, r->process, thread, 0)) == 0) r->threads[r->seized].id = thread, r->seized++;
    return result == -ESRCH ? 0 : result;
}

static enum outcome seize_new(struct request *r)
{
    enum { LENGTH_AT = 16, NAME_AT = 19 };
    _Alignas(8) u8 entries[16384];
    i64 known = r->seized, size = SYS(lseek, r->tasks, 0, 0);
    while (size >= 0 && (size = SYS(getdents64, r->tasks, entries, sizeof entries)) > 0) {
        for (u8 *entry = entries; entry < entries + size; entry += *(unsigned short *)(entry + LENGTH_AT)) {
            int thread = 0;
            for (u8 *digit = entry + NAME_AT; *digit >= '0' && *digit <= '9'; digit++) thread = thread * 10 + *digit - '0';
            if (thread == 0 || thread == r->caller || find_seized(r, known, thread)) continue;
            if ((r->error = seize(r, thread)) < 0) return NO_TRACE;
            if (r->count == 0 && r->seized > 0) return COMPLETED;
        }
    }
    return (r->error = size) < 0 ? NO_THREAD_LIST : COMPLETED;
}

// The signal that a thread has stopped for; 0 if it has stopped because it was told to.
static int signal_of(const int info[INFO_INTS])
{
    return info[STATUS] >> 8 == PTRACE_EVENT_STOP ? 0 : info[STATUS];
}

// WNOWAIT leaves a signal that a thread stopped for with that thread, which gets it however the helper ends.
static i64 await_stop(struct request *r, struct thread *thread, int options, int info[INFO_INTS])
{
    info[CODE] = 0, info[ID] = thread->id;
    i64 result = SYS(waitid, P_PID, thread->id, info, WSTOPPED | WEXITED | WNOWAIT | WALL | options);
    if (result < 0 || info[ID] == 0) return result;
    if (info[CODE] == CLD_TRAPPED && !thread->is_stopped) restart_call(r, thread, signal_of(info));
    thread->is_stopped = 1;
    return 0;
}

// A thread inside a call that cannot be interrupted, such as an O_DIRECT read or vfork, stops when that has ended.
static i64 stop_from(struct request *r, i64 first)
{
    i64 result;
    for (i64 i = first; i < r->seized; i++) {
        r->interrupted = i + 1;
        if ((result = interrupt(r, r->threads + i)) < 0 && result != -ESRCH) return r->interrupted = i, result;
    }

    for (i64 i = first; i < r->seized; i++) {
        int info[INFO_INTS];
        if ((result = await_stop(r, r->threads + i, 0, info)) < 0) return result;
        if (info[CODE] == CLD_TRAPPED && signal_of(info)) r->held_at = r->seized_at;
    }
    return 0;
}

// A listing can miss threads while others end, so the proof is the kernel's count: the links of /proc/self/task, less two.
static enum outcome stop_all(struct request *r)
{
    // A sleeper that is told wakes, and may take the helper's core. The runtime's sleepers are oldest, so they go last.
    for (struct thread *low = r->threads, *high = low + r->seized - 1; low < high; low++, high--) {
        int id = low->id;
        low->id = high->id, high->id = id;
    }

    r->held_at = now();
    for (i64 first = 0;;) {
        if ((r->error = stop_from(r, first)) < 0) return NO_TRACE;

        _Alignas(8) u32 status[36];
        if ((r->error = SYS(fstat, r->tasks, status)) < 0) return NO_THREAD_LIST;
        if (status[PER_ARCH(4, 5)] - 2 == r->seized + 1) return COMPLETED;

        first = r->seized;
        enum outcome listed = seize_new(r);
        if (listed != COMPLETED) return listed;
    }
}

// A thread that is only seized runs on, until it gets a signal.
static int is_any_stopped(void)
{
    int info[INFO_INTS];
    info[ID] = 0;
    return SYS(waitid, P_ALL, 0, info, WSTOPPED | WNOWAIT | WNOHANG | WALL) < 0 || info[ID] != 0;
}

static void let_go(struct request *r, struct thread *thread)
{
    int info[INFO_INTS];
    if (await_stop(r, thread, WNOHANG, info) < 0 || info[ID] == 0) return;
    if (info[CODE] == CLD_TRAPPED) SYS(ptrace, PTRACE_DETACH, thread->id, 0, signal_of(info));
    else SYS(waitid, P_PID, thread->id, info, WEXITED | WNOHANG | WALL);
}

// For a pause that is given up before all threads have stopped. One that has been told to stop has had its system call ended
// already, and would see EINTR if the helper were gone by the time that it runs. So the others are let go one by one, and each
// of the late ones as soon as it stops.
static void await_stragglers(struct request *r)
{
    int info[INFO_INTS];
    i64 late = 0;
    for (i64 i = 0; i < r->seized; i++) {
        if (!r->threads[i].is_stopped && await_stop(r, r->threads + i, WNOHANG, info) < 0) return;
        late += i < r->interrupted && !r->threads[i].is_stopped;
    }
    if (late == 0) return;

    for (i64 i = 0; i < r->seized; i++)
        if (r->threads[i].is_stopped) let_go(r, r->threads + i);
    r->ended_at = now();

    // The deadline may have come just before the last one was told.
    if (!r->threads[r->interrupted - 1].is_stopped) SYS(ptrace, PTRACE_INTERRUPT, r->threads[r->interrupted - 1].id);
    while (late > 0 && SYS(waitid, P_ALL, 0, info, WSTOPPED | WEXITED | WNOWAIT | WALL) == 0) {
        struct thread *thread = find_seized(r, r->seized, info[ID]), other;
        if (!thread) thread = &other, other.id = info[ID], other.is_stopped = other.waits_at = 0;
        else late -= thread < r->threads + r->interrupted && !thread->is_stopped;
        let_go(r, thread);
    }
}
