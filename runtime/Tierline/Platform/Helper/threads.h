// Stops every thread of the process but the caller. Nothing here lets them go: the helper's exit does, all at once.

static int is_seized(const struct request *r, i64 among, int thread)
{
    for (i64 i = 0; i < among; i++)
        if (r->threads[i] == thread) return 1;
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
    if ((result = SYS(tgkill, r->process, thread, 0)) == 0) r->threads[r->seized++] = thread;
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
            if (thread == 0 || thread == r->caller || is_seized(r, known, thread)) continue;
            if ((r->error = seize(r, thread)) < 0) return NO_TRACE;
            if (r->count == 0 && r->seized > 0) return COMPLETED;
        }
    }
    return (r->error = size) < 0 ? NO_THREAD_LIST : COMPLETED;
}

// A thread inside a call that cannot be interrupted, such as an O_DIRECT read or vfork, stops when that has ended.
static i64 stop_from(struct request *r, i64 first)
{
    enum { CODE = 2, STATUS = 6 };
    i64 result;
    for (i64 i = first; i < r->seized; i++)
        if ((result = SYS(ptrace, PTRACE_INTERRUPT, r->threads[i])) < 0 && result != -ESRCH) return result;

    // WNOWAIT leaves a signal that a thread stopped for with that thread, which gets it however the helper ends.
    for (i64 i = first; i < r->seized; i++) {
        int info[32];
        info[CODE] = 0;
        if ((result = SYS(waitid, P_PID, r->threads[i], info, WSTOPPED | WEXITED | WNOWAIT | WALL)) < 0) return result;
        if (info[CODE] == CLD_TRAPPED && info[STATUS] >> 8 != PTRACE_EVENT_STOP) r->held_at = r->seized_at;
    }
    return 0;
}

// A listing can miss threads while others end, so the proof is the kernel's count: the links of /proc/self/task, less two.
static enum outcome stop_all(struct request *r)
{
    for (;;) {
        i64 first = r->seized;
        enum outcome listed = seize_new(r);
        if (listed != COMPLETED || r->count == 0) return listed;
        if (r->held_at == 0) r->held_at = now();
        if ((r->error = stop_from(r, first)) < 0) return NO_TRACE;

        _Alignas(8) u32 status[36];
        if ((r->error = SYS(fstat, r->tasks, status)) < 0) return NO_THREAD_LIST;
        if (status[PER_ARCH(4, 5)] - 2 == r->seized + 1) return COMPLETED;
    }
}
