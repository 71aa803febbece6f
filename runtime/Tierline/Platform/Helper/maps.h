// Reads the process's mappings from /proc/self/maps: by PROCMAP_QUERY from Linux 6.11 on, and as text before.

enum { READABLE = 1, WRITABLE = 2, EXECUTABLE = 4, SHARED = 8, COVERING_OR_NEXT = 0x10, FILE_BACKED = 0x20 };
enum { NAME_BYTES = 256, BEFORE_NAME = 96 };

// struct procmap_query.
struct mapping {
    u64 size, query_flags, query_address;
    u64 start, end, flags, page_bytes, offset, inode;
    u32 major, minor, name_bytes, build_id_bytes;
    const char *name, *build_id;
};

#define PROCMAP_QUERY 0xc0686611

struct maps {
    i64 file, is_text;
    i64 offset, size, used;
    struct mapping found;          // its name is empty or cut short, if that is long
    char line[BEFORE_NAME + NAME_BYTES], text[2048];
};

static i64 query(struct maps *maps, u64 address, u64 kinds, u32 name_bytes)
{
    struct mapping *m = &maps->found;
    m->size = sizeof *m, m->query_flags = kinds | COVERING_OR_NEXT, m->query_address = address, maps->line[0] = 0;
    m->name = name_bytes ? maps->line : 0, m->name_bytes = name_bytes, m->build_id = 0, m->build_id_bytes = 0;
    i64 result = SYS(ioctl, maps->file, PROCMAP_QUERY, m);
    m->name = maps->line;
    return result;
}

static void begin_reading(struct maps *maps, i64 file)
{
    maps->file = file, maps->offset = maps->size = maps->used = 0;
    maps->is_text = query(maps, 0, 0, 0) != 0;
    maps->found.end = 0;
}

static void parse(struct mapping *m, const char *line)
{
    m->start = number(&line, 16), m->end = number(&line, 16);
    m->flags = (line[0] == 'r') * READABLE | (line[1] == 'w') * WRITABLE
        | (line[2] == 'x') * EXECUTABLE | (line[3] == 's') * SHARED;
    line += 5;
    m->offset = number(&line, 16), m->major = number(&line, 16), m->minor = number(&line, 16), m->inode = number(&line, 10);
    while (*line == ' ') line++;
    m->name = line;
}

static i64 read_line(struct maps *maps)
{
    for (u64 length = 0;;) {
        if (maps->used == maps->size) {
            i64 size = SYS(pread64, maps->file, maps->text, sizeof maps->text, maps->offset);
            if (size <= 0) return size == 0 ? -ENOENT : size;
            maps->offset += size, maps->size = size, maps->used = 0;
        }
        char c = maps->text[maps->used++];
        if (c == '\n') return maps->line[length] = 0;
        if (length < sizeof maps->line - 1) maps->line[length++] = c;
    }
}

// Finds the first mapping that ends after an address; -ENOENT if there is none. Text can only be read onwards, and has
// mappings of all kinds.
static i64 next_mapping(struct maps *maps, u64 address, u64 kinds)
{
    if (!maps->is_text) {
        i64 result = query(maps, address, kinds, NAME_BYTES);
        return result == -ENAMETOOLONG ? query(maps, address, kinds, 0) : result;
    }

    for (i64 result; maps->found.end <= address; parse(&maps->found, maps->line))
        if ((result = read_line(maps)) < 0) return result;
    return 0;
}

static int starts_with(const char *text, const char *prefix)
{
    while (*prefix && *prefix == *text) prefix++, text++;
    return !*prefix;
}

TEXT(deleted, " (deleted)");
TEXT(unlinked, ".tierline-");

// Whether it shows memory that Tierline has moved for another owner, whichever heap or copy of the library did: it is private,
// its file has no name, and it lies past the first 256 GiB of that, which hold nothing. See SpillSpace.cs.
static int is_spill(const struct mapping *m)
{
    const char *end = m->name, *base = m->name;
    for (; *end; end++)
        if (*end == '/') base = end + 1;
    return !(m->flags & SHARED) && m->inode != 0 && m->offset >= 256UL << 30 && end - base > 10 && starts_with(end - 10, deleted)
        && (*base == '#' || starts_with(base, unlinked));
}
