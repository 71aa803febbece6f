// Finds out whether each target is still plain private memory, and whether a device could write to any.

enum { READABLE = 1, WRITABLE = 2, EXECUTABLE = 4, SHARED = 8, COVERING_OR_NEXT = 0x10 };

// struct procmap_query of Linux 6.11.
struct mapping {
    u64 size, query_flags, query_address;
    u64 start, end, flags, page_bytes, offset, inode;
    u32 major, minor, name_bytes, build_id_bytes;
    const char *name, *build_id;
};

#define PROCMAP_QUERY 0xc0686611

// A rule is + (harmless) or - (a device), then a prefix of the name, then NUL. The first that matches decides.
static int is_device(const char *rule, const char *name)
{
    while (*rule) {
        char verdict = *rule++;
        for (const char *at = name; *rule && *rule == *at; at++) rule++;
        if (!*rule) return verdict == '-';
        while (*rule++) {}
    }
    return 0;
}

static void cover(const struct request *r, struct remap *remap, const struct mapping *m)
{
    u64 device = (u64)m->major << 32 | m->minor;
    if (m->start > remap->covered || m->end <= remap->covered || remap->covered >= remap->target + remap->length) return;
    if (m->flags != (READABLE | WRITABLE) || (m->inode != 0 && device != r->device)) return;
    remap->covered = m->end;
    remap->is_filed &= m->inode == r->inode && m->offset - m->start == remap->offset - remap->target;
}

static i64 query(const struct request *r, struct mapping *m, u64 address, u64 flags, char *name, u32 name_bytes)
{
    m->size = sizeof *m, m->query_flags = flags, m->query_address = address;
    m->name = name, m->name_bytes = name_bytes, m->build_id = 0, m->build_id_bytes = 0;
    return SYS(ioctl, r->maps, PROCMAP_QUERY, m);
}

static enum outcome query_mappings(struct request *r)
{
    struct mapping m;
    char name[4096];
    i64 result;
    for (m.end = 0; (result = query(r, &m, m.end, SHARED | WRITABLE | COVERING_OR_NEXT, name, sizeof name)) == 0;)
        if (m.name_bytes > 0 && is_device(r->device_rules, name)) return DEVICE;
    if (result != -ENOENT) return NO_MAPS;

    for (struct remap *remap = r->remaps; remap < r->remaps + r->count; remap++) {
        for (u64 at = 0; remap->state == PENDING && at != remap->covered && remap->covered < remap->target + remap->length;)
            if (query(r, &m, at = remap->covered, 0, 0, 0) == 0) cover(r, remap, &m);
    }
    return COMPLETED;
}

// Reads a number, and the one character after it.
static u64 number(const char **text, u64 base)
{
    u64 value = 0;
    for (char c; (c = **text) && (++*text, (c >= '0' && c <= '9') || (c >= 'a' && c <= 'f'));)
        value = value * base + (c <= '9' ? c - '0' : c - 'a' + 10);
    return value;
}

// Returns whether the line is a device's.
static int parse_mapping(struct request *r, const char *line)
{
    struct mapping m;
    m.start = number(&line, 16), m.end = number(&line, 16);
    m.flags = (line[0] == 'r') * READABLE | (line[1] == 'w') * WRITABLE | (line[2] == 'x') * EXECUTABLE | (line[3] == 's') * SHARED;
    line += 5;
    m.offset = number(&line, 16), m.major = number(&line, 16), m.minor = number(&line, 16), m.inode = number(&line, 10);
    while (*line == ' ') line++;
    for (struct remap *remap = r->remaps; remap < r->remaps + r->count; remap++) cover(r, remap, &m);
    return (m.flags & SHARED) && (m.flags & WRITABLE) && is_device(r->device_rules, line);
}

static enum outcome read_mappings(struct request *r)
{
    char text[4096], line[160];
    u64 length = 0;
    for (i64 offset = 0, size; (size = SYS(pread64, r->maps, text, sizeof text, offset)) != 0; offset += size) {
        if (size < 0) return r->error = size, NO_MAPS;
        for (i64 i = 0; i < size; i++) {
            if (text[i] != '\n') {
                if (length < sizeof line - 1) line[length++] = text[i];
                continue;
            }
            line[length] = 0, length = 0;
            if (parse_mapping(r, line)) return DEVICE;
        }
    }
    return COMPLETED;
}

static enum outcome check_mappings(struct request *r)
{
    for (struct remap *remap = r->remaps; remap < r->remaps + r->count; remap++)
        remap->covered = remap->target, remap->is_filed = 1;

    enum outcome outcome = query_mappings(r);
    if (outcome == NO_MAPS) outcome = read_mappings(r);
    for (struct remap *remap = r->remaps; remap < r->remaps + r->count && outcome == COMPLETED; remap++) {
        if (remap->state == PENDING && (remap->covered < remap->target + remap->length
            || (remap->witness_address && *(volatile u64 *)remap->witness_address != remap->witness)))
            remap->state = GONE;
    }
    return outcome;
}
