// The hook. libc's madvise, process_madvise, mremap and syscall come here in place of their system call; see LibcHook.cs.
// Calls on memory that Tierline has never had go straight to the kernel.

// An advice and a length that no kernel takes. The answer is the address of the hook's state, and the number has its version.
enum { PROBE = 0x54494501 };

static int is_known(struct hook *h, u64 start, u64 end)
{
    for (u64 at = start & -GRANULE; at < end && at - (start & -GRANULE) < HOOK_GRANULES * GRANULE; at += GRANULE)
        if (*stamp_of(h, at)) return 1;
    return 0;
}

static void stamp(struct hook *h, u64 start, u64 end, int is_new)
{
    u64 time = __atomic_add_fetch(&h->clock, 1, __ATOMIC_SEQ_CST);
    for (u64 at = start & -GRANULE; at < end && at - (start & -GRANULE) < HOOK_GRANULES * GRANULE; at += GRANULE)
        for (u64 old; (old = *stamp_of(h, at)) < time && is_new == (old == 0);)
            __sync_val_compare_and_swap(stamp_of(h, at), old, time);
}

static int depends_on_mapping(int kind)
{
    return kind == MADV_DONTNEED || kind == MADV_FREE || kind == MADV_DONTNEED_LOCKED || kind == MADV_GUARD_INSTALL
        || kind == MADV_WIPEONFORK;
}

static int sets_flag(int kind)
{
    return kind == MADV_DONTFORK || kind == MADV_DONTDUMP || kind == MADV_WIPEONFORK;
}

// A pause may fall between any two steps of this, and replace a mapping. All advice can be given twice, so then it is.
static i64 advise_until_undisturbed(struct hook *h, u64 start, u64 end, int kind, int must_replace)
{
    for (;;) {
        u64 pauses = h->pauses;
        i64 result = depends_on_mapping(kind) && is_known(h, start, end)
            ? advise_anywhere(h, start, end, kind, must_replace)
            : advise_kernel(start, end, kind);
        if (sets_flag(kind) && is_known(h, start, end)) stamp(h, start, end, 0);
        if (h->pauses == pauses || !is_known(h, start, end)) return result;
    }
}

static u64 whole_pages(const struct hook *h, u64 bytes)
{
    return (bytes + h->page_bytes - 1) & -h->page_bytes;
}

static i64 advise(struct hook *h, u64 start, u64 length, int kind)
{
    if (kind == PROBE) return (i64)h;

    // The kernel itself refuses wrong arguments, and newer advice that it does not know.
    u64 end = start + whole_pages(h, length);
    if (!(depends_on_mapping(kind) || sets_flag(kind)) || start % h->page_bytes != 0 || end <= start
        || (kind > MADV_DONTDUMP && SYS(madvise, start, 0, kind) < 0))
        return SYS(madvise, start, length, kind);
    return advise_until_undisturbed(h, start, end, kind, kind == MADV_GUARD_INSTALL);
}

// The kernel takes such advice from Linux 6.13 on, and only for the caller's own memory. An empty list asks it about both.
static i64 advise_list(struct hook *h, i64 process, const u64 *ranges, u64 count, int kind, i64 flags)
{
    enum { MAX_RANGES = 1024 };
    if (!(depends_on_mapping(kind) || sets_flag(kind)) || count > MAX_RANGES
        || SYS(process_madvise, process, 0, 0, kind, flags) < 0)
        return SYS(process_madvise, process, ranges, count, kind, flags);

    i64 done = 0, result = 0;
    for (u64 i = 0; i < count && (result = advise(h, ranges[2 * i], ranges[2 * i + 1], kind)) == 0; i++)
        done += ranges[2 * i + 1];
    return done > 0 ? done : result;
}

static __attribute__((noinline)) int is_plain_memory(u64 start, u64 end)
{
    struct maps maps;
    const struct mapping *m = &maps.found;
    i64 file = open_to_read(AT_FDCWD, maps_path);
    if (file < 0) return 0;
    begin_reading(&maps, file);
    while (start < end && next_mapping(&maps, start, 0) == 0 && m->start <= start && m->flags == (READABLE | WRITABLE)
           && (m->inode == 0 || is_spill(m)))
        start = m->end;
    SYS(close, file);
    return start >= end;
}

static int is_zero(const u64 *words, u64 bytes)
{
    for (u64 i = 0; i < bytes / 8; i++)
        if (words[i]) return 0;
    return 1;
}

// mremap takes one mapping, and Tierline's advice and files have made several of it. Its owner cannot be using memory that it
// is having moved, so that is copied.
static i64 remap_by_copy(struct hook *h, u64 from, u64 old_bytes, u64 new_bytes, i64 flags, u64 fixed)
{
    if (flags <= MREMAP_MAYMOVE && new_bytes > old_bytes) {
        i64 more = map_zeros(from + old_bytes, new_bytes - old_bytes, PROT_READ | PROT_WRITE, MAP_FIXED_NOREPLACE);
        if (more == (i64)(from + old_bytes)) return from;
        if (flags == 0) return -ENOMEM;
    }

    i64 to = map_zeros(0, new_bytes, PROT_READ | PROT_WRITE, 0);
    if (to < 0) return to;
    for (u64 at = 0; at < MIN(old_bytes, new_bytes); at += h->page_bytes)
        if (!is_zero((u64 *)(from + at), h->page_bytes)) copy((vector *)(to + at), (vector *)(from + at), h->page_bytes);

    i64 result = flags & MREMAP_FIXED ? move_over(to, fixed, new_bytes) : to;
    if (result < 0) SYS(munmap, to, new_bytes);
    else if (flags & MREMAP_DONTUNMAP) advise_until_undisturbed(h, from, from + old_bytes, MADV_DONTNEED, 0);
    else SYS(munmap, from, old_bytes);
    return result;
}

// What a spilled mapping gains by growing is the next place of its file, or lies past the end of that. It has to be zeros.
static i64 remap(struct hook *h, u64 from, u64 old_length, u64 new_length, i64 flags, u64 fixed)
{
    if (from == 0 && new_length == PROBE) return (i64)h;

    u64 old_bytes = whole_pages(h, old_length), new_bytes = whole_pages(h, new_length);
    i64 to = SYS(mremap, from, old_length, new_length, flags, fixed);
    if ((to < 0 && to != -EFAULT) || old_bytes == 0 || !is_known(h, from, from + old_bytes)) return to;
    if (to < 0) return is_plain_memory(from, from + old_bytes) ? remap_by_copy(h, from, old_bytes, new_bytes, flags, fixed) : to;

    stamp(h, to, to + new_bytes, 1);
    if (new_bytes > old_bytes) advise_until_undisturbed(h, to + old_bytes, to + new_bytes, MADV_DONTNEED, 1);
    if (flags & MREMAP_DONTUNMAP) advise_until_undisturbed(h, from, from + old_bytes, MADV_DONTNEED, 0);
    return to;
}

static __attribute__((used)) i64 hooked_call(const u64 *a, int number)
{
    struct hook *h = (struct hook *)(first_byte + STATE_AT);
    return number == SYS_madvise ? advise(h, a[0], a[1], a[2])
        : number == SYS_mremap ? remap(h, a[0], a[1], a[2], a[3], a[4])
        : advise_list(h, a[0], (const u64 *)a[1], a[2], a[3], a[4]);
}
