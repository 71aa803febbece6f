// Gives advice the effect on spilled memory, which is a private mapping of a file, that it has on anonymous memory.
// It runs on the application's threads, in signal handlers and in children of fork, so it takes no lock. What is mapped where is
// always the kernel's word at the time of the call.

TEXT(maps_path, "/proc/thread-self/maps");
TEXT(tasks_path, "/proc/self/task");

struct advice {
    struct hook *hook;
    u64 start, end;
    int kind;
    int must_replace;              // the file may have no such pages, so they cannot be cleared by writing
    int is_in_child;
    i64 result;
};

static i64 advise_kernel(u64 start, u64 end, int kind)
{
    return SYS(madvise, start, end - start, kind);
}

// The new mapping is made elsewhere and moved in, so that a refusal leaves the old one whole.
static int replace_with_zeros(u64 start, u64 end, i64 access)
{
    i64 zeros = map_zeros(0, end - start, access, 0);
    if (zeros >= 0 && move_over(zeros, start, end - start) >= 0) return 1;
    if (zeros >= 0) SYS(munmap, zeros, end - start);
    return 0;
}

// A program that discards every other page would run out of mappings, so small ranges get only as many as there are to spare.
static int may_split(struct hook *h, const struct mapping *m, u64 start, u64 end)
{
    i64 splits = (start > m->start) + (end < m->end);
    return splits == 0 || end - start >= GRANULE || __atomic_sub_fetch(&h->spare_mappings, splits, __ATOMIC_RELAXED) >= 0;
}

static i64 discard(const struct advice *a, const struct mapping *m, u64 start, u64 end)
{
    int may_write = (m->flags & WRITABLE) && !a->must_replace;
    if (!a->must_replace && is_locked(start, end - start)) {
        if (a->kind != MADV_DONTNEED_LOCKED || !may_write) return -EINVAL;
    } else if ((!may_write || may_split(a->hook, m, start, end))
               && replace_with_zeros(start, end, m->flags & (READABLE | WRITABLE | EXECUTABLE))) {
        return 0;
    }

    for (volatile vector *at = (vector *)start; may_write && at < (vector *)end; at++) *at = (vector){0};
    return may_write ? 0 : -EAGAIN;
}

// A flag that only anonymous memory can have needs the bytes back in such memory, and that needs a pause.
static int copy_in_pause(struct hook *h, i64 tasks, i64 maps, u64 start, u64 length)
{
    enum { MAX_THREADS = 32768, THREADS_AT = 4096, BYTES = THREADS_AT + MAX_THREADS * sizeof(struct thread) + (128 << 10) };
    i64 copy = map_zeros(0, length, PROT_READ | PROT_WRITE, 0), state = copy < 0 ? FAILED : PENDING;
    for (int tries = 0; state == PENDING && tries < 8; tries++) {
        i64 workspace = map_zeros(0, BYTES, PROT_READ | PROT_WRITE, 0);
        if (workspace < 0) break;
        struct request *r = (struct request *)workspace;
        r->limit_ns = h->limit_ns, r->names_tracer = h->names_tracer, r->page_bytes = h->page_bytes;
        r->tasks = tasks, r->maps = maps, r->pagemap = -1, r->device_rules = h->device_rules;
        r->hook = h, r->flags_read_at = ~0UL;
        r->threads = (struct thread *)(workspace + THREADS_AT), r->max_threads = MAX_THREADS, r->stack = (u8 *)workspace + BYTES;
        r->remaps = (struct remap *)(r + 1), r->count = 1;
        r->remaps->target = start, r->remaps->length = length, r->remaps->replacement = copy;
        without_signals(start_helper, r);
        state = r->remaps->state;
        SYS(munmap, workspace, BYTES);
    }

    // If the helper was killed around its mremap, the copy's addresses may be someone else's already.
    if (copy >= 0 && state != DONE && state != MOVING) SYS(munmap, copy, length);
    return state == DONE;
}

static void make_anonymous(struct hook *h, u64 start, u64 end)
{
    i64 tasks = open_to_read(AT_FDCWD, tasks_path), maps = open_to_read(AT_FDCWD, maps_path);
    while (tasks >= 0 && maps >= 0 && start < end && copy_in_pause(h, tasks, maps, start, MIN(GRANULE, end - start)))
        start += GRANULE;
    if (tasks >= 0) SYS(close, tasks);
    if (maps >= 0) SYS(close, maps);
}

static i64 advise_spill(const struct advice *a, const struct mapping *m, u64 start, u64 end)
{
    if ((a->kind == MADV_FREE || a->kind == MADV_GUARD_INSTALL) && is_locked(start, end - start)) return -EINVAL;

    // The kernel is free to keep such pages, and does until it is short of memory.
    if (a->kind == MADV_FREE) return 0;
    if (a->kind == MADV_DONTNEED || a->kind == MADV_DONTNEED_LOCKED) return discard(a, m, start, end);

    i64 result = a->kind == MADV_GUARD_INSTALL ? discard(a, m, start, end) : 0;
    if (a->kind == MADV_WIPEONFORK && !a->is_in_child) make_anonymous(a->hook, start, end);
    return result < 0 ? result : advise_kernel(start, end, a->kind);
}

// As the kernel does, it goes through the mappings in order, stops at the first error, and reports a gap at the end.
static __attribute__((noinline)) i64 advise_each_mapping(const struct advice *a, i64 file)
{
    struct maps maps;
    const struct mapping *m = &maps.found;
    begin_reading(&maps, file);
    i64 result = 0;
    for (u64 at = a->start, to; at < a->end && (result == 0 || result == -ENOMEM); at = to) {
        i64 error = next_mapping(&maps, at, 0);
        if (error < 0 && error != -ENOENT) return -EAGAIN;
        int is_mapped = error == 0 && m->start <= at;
        to = error < 0 ? a->end : MIN(is_mapped ? m->end : m->start, a->end);
        error = is_mapped && is_spill(m) ? advise_spill(a, m, at, to) : advise_kernel(at, to, a->kind);
        result = error < 0 ? error : result;
    }
    return result;
}

static i64 advise_by_maps(struct advice *a)
{
    i64 file = open_to_read(AT_FDCWD, maps_path);
    a->result = file < 0 ? -EAGAIN : advise_each_mapping(a, file);
    return file < 0 ? file : SYS(close, file);
}

static void advise_in_child(void *advice)
{
    SYS(close, 0);
    advise_by_maps(advice);
    quit();
}

// A child that shares the memory and not the descriptors can close one of its own, where the process has none left.
static __attribute__((noinline)) void advise_through_child(void *advice)
{
    _Alignas(16) u8 stack[6144];
    ((struct advice *)advice)->is_in_child = 1;
    i64 child = spawn(CLONE_VM | CLONE_VFORK | CLONE_UNTRACED, stack + sizeof stack, 0, advise_in_child, advice);
    if (child > 0) reap(child);
}

// Only anonymous memory takes MADV_FREE or MADV_WIPEONFORK, so they tell at little cost that nothing here is spilled.
static i64 advise_anywhere(struct hook *h, u64 start, u64 end, int kind, int must_replace)
{
    i64 result = advise_kernel(start, end, kind == MADV_WIPEONFORK ? kind : MADV_FREE);
    if (result == 0) return kind == MADV_WIPEONFORK || kind == MADV_FREE ? 0 : advise_kernel(start, end, kind);

    struct advice a;
    a.hook = h, a.start = start, a.end = end, a.kind = kind, a.must_replace = must_replace, a.is_in_child = 0;
    if (advise_by_maps(&a) == -EMFILE) without_signals(advise_through_child, &a);
    return a.result;
}
