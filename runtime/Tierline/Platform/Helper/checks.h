// What the helper finds out from the mappings. While the threads are stopped, the answers cannot go out of date.

// A rule is + (harmless) or - (a device), then a prefix of the name, then NUL. The first that matches decides.
static int is_device(const char *rule, const struct mapping *m)
{
    while (*rule && (m->flags & SHARED) && (m->flags & WRITABLE)) {
        if (starts_with(m->name, rule + 1)) return *rule == '-';
        while (*rule++) {}
    }
    return 0;
}

static int is_of_file(const struct request *r, const struct mapping *m)
{
    return m->inode != 0 && m->inode == r->inode && ((u64)m->major << 32 | m->minor) == r->device;
}

static int is_in_place(const struct request *r, const struct remap *remap, const struct mapping *m)
{
    return is_of_file(r, m) && m->offset - m->start == remap->offset - remap->target;
}

static int is_covered(const struct remap *remap)
{
    return remap->covered >= remap->target + remap->length;
}

static void cover(const struct request *r, struct remap *remap, const struct mapping *m)
{
    if (m->start > remap->covered || m->end <= remap->covered || is_covered(remap)) return;
    if (m->flags != (READABLE | WRITABLE) || (m->inode != 0 && !is_of_file(r, m) && !is_spill(m))) return;
    remap->covered = m->end;
    remap->is_filed &= is_in_place(r, remap, m);
}

// Memory whose owner is unknown has no witness. It may have been freed, and be the helper's own now, or its caller's stack.
static int is_in_use(const struct request *r, const struct remap *remap)
{
    enum { FRAMES = 16384 };
    u64 end = remap->target + remap->length;
    return (remap->target < (u64)r->stack && end > (u64)r)
        || (remap->target < r->caller_stack + FRAMES && end > r->caller_stack - FRAMES);
}

// A new mapping would be neither locked, nor have the flags that its owner has set since the library last read them.
static int is_still_plain(const struct request *r, const struct remap *remap)
{
    return is_covered(remap) && !is_in_use(r, remap) && !is_locked(remap->target, remap->length)
        && !(r->hook && *stamp_of(r->hook, remap->target) > r->flags_read_at)
        && !(remap->witness_address && *(volatile u64 *)remap->witness_address != remap->witness);
}

// Whether each target is still its owner's plain private memory, and whether a device could write to any.
static enum outcome check_targets(struct request *r)
{
    struct maps maps;
    struct mapping *m = &maps.found;
    begin_reading(&maps, r->maps);
    EACH_PENDING(remap) remap->covered = remap->target, remap->is_filed = 1;

    i64 result;
    while ((result = next_mapping(&maps, m->end, SHARED | WRITABLE)) == 0) {
        if (is_device(r->device_rules, m)) return DEVICE;
        EACH_PENDING(remap) cover(r, remap, m);
    }
    if (result != -ENOENT) return r->error = result, NO_MAPS;

    EACH_PENDING(remap) {
        for (u64 at = 0; !maps.is_text && at != remap->covered && !is_covered(remap);)
            if (next_mapping(&maps, at = remap->covered, 0) == 0) cover(r, remap, m);
        if (!is_still_plain(r, remap)) remap->state = GONE;
    }
    return COMPLETED;
}

static void note_shown(const struct request *r, struct remap *remap, const struct mapping *m)
{
    u64 start = MAX(m->offset, remap->offset), end = MIN(m->offset + m->end - m->start, remap->offset + remap->length);
    if (start < end && (!is_in_place(r, remap, m) || (m->flags & SHARED))) remap->state = GONE;
    for (; start < end; start += r->page_bytes) {
        u64 page = (start - remap->offset) / r->page_bytes;
        remap->is_filed = 1, remap->shown[page / 64] |= 1UL << page % 64;
    }
}

// Finds the pages of each place in the file that the process can see. The others stay out of its sight, wherever their owner
// moves the mapping next, so they can be written or freed afterwards. A place that is mapped at another address is GONE.
static enum outcome look(struct request *r)
{
    struct maps maps;
    begin_reading(&maps, r->maps);
    EACH_PENDING(remap) {
        remap->is_filed = 0;
        for (int i = 0; i < 8; i++) remap->shown[i] = 0;
    }

    i64 result;
    while ((result = next_mapping(&maps, maps.found.end, FILE_BACKED)) == 0)
        if (is_of_file(r, &maps.found)) EACH_PENDING(remap) note_shown(r, remap, &maps.found);
    if (result != -ENOENT) return r->error = result, NO_MAPS;

    EACH_PENDING(remap) {
        u64 entries[512];
        for (u64 page = remap->is_filed ? read_pages(r, remap, entries) : 0; page-- > 0;)
            if (is_private(entries[page])) remap->shown[page / 64] &= ~(1UL << page % 64);
        remap->state = DONE;
    }
    return COMPLETED;
}
