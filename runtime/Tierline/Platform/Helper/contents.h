// Compares and copies whole pages.

// The compiler makes two of these out of SSE2 or NEON, and one out of AVX2.
typedef u64 vector __attribute__((vector_size(32)));

static inline __attribute__((always_inline)) int compare(const vector *a, const vector *b, u64 bytes)
{
    vector even = {0}, odd = {0};
    for (u64 i = 0; i < bytes / sizeof(vector); i += 2) even |= a[i] ^ b[i], odd |= a[i + 1] ^ b[i + 1];
    even |= odd;

    // The empty statement keeps the compiler from comparing with a constant, which would be data.
    u64 difference = even[0] | even[1] | even[2] | even[3];
    __asm__("" : "+r"(difference));
    return difference == 0;
}

#ifdef __x86_64__
__attribute__((target("avx2")))
#endif
static int compare_wide(const vector *a, const vector *b, u64 bytes)
{
    return compare(a, b, bytes);
}

static int is_same_page(const struct request *r, u64 a, u64 b)
{
    return r->has_avx2 ? compare_wide((vector *)a, (vector *)b, r->page_bytes) : compare((vector *)a, (vector *)b, r->page_bytes);
}

static void copy(vector *to, const vector *from, u64 bytes)
{
    for (u64 i = 0; i < bytes / sizeof(vector); i += 2) to[i] = from[i], to[i + 1] = from[i + 1];
}

// Reads a target's entries of the page tables, and returns how many there are; 0 if it cannot.
static u64 read_pages(const struct request *r, const struct remap *remap, u64 entries[512])
{
    u64 pages = remap->length / r->page_bytes, first = remap->target / r->page_bytes;
    return pages <= 512 && SYS(pread64, r->pagemap, entries, pages * 8, first * 8) == (i64)pages * 8 ? pages : 0;
}

static int is_private(u64 entry)
{
    const u64 PRESENT = 1UL << 63, SWAPPED = 1UL << 62, FILE_PAGE = 1UL << 61;
    return (entry & (PRESENT | SWAPPED)) && !(entry & FILE_PAGE);
}

// Whether few enough pages differ from the evidence. With `mends`, those are copied into the replacement.
// Where the target maps the same place of the file already, only its private pages can differ, and no other is read in.
static int is_alike(const struct request *r, const struct remap *remap, int mends)
{
    u64 entries[512];
    i64 changed = 0;
    int knows_pages = remap->is_filed && read_pages(r, remap, entries);
    for (u64 page = 0, at = 0; at < remap->length; page++, at += r->page_bytes) {
        if (knows_pages && !is_private(entries[page])) continue;
        if (is_same_page(r, remap->target + at, remap->evidence + at)) continue;
        if (++changed > r->max_changed_pages) return 0;
        if (mends) copy((vector *)(remap->replacement + at), (vector *)(remap->target + at), r->page_bytes);
    }
    return 1;
}

// Finds the pages of each target that its place in the file has already. The threads run, so that is only a guess.
static enum outcome compare_with_file(const struct request *r)
{
    EACH_PENDING(remap) {
        u64 entries[512];
        for (u64 page = read_pages(r, remap, entries), at; at = (page - 1) * r->page_bytes, page-- > 0;)
            if (is_private(entries[page]) && is_same_page(r, remap->target + at, remap->evidence + at))
                remap->shown[page / 64] |= 1UL << page % 64;
        remap->state = DONE;
    }
    return COMPLETED;
}

// Gives the replacement the target's bytes, or says that it cannot. A rehearsal only takes the page faults.
static int match(const struct request *r, const struct remap *remap, int is_rehearsal)
{
    if (remap->evidence) return is_alike(r, remap, !is_rehearsal);
    copy((vector *)remap->replacement, (vector *)remap->target, remap->length);
    return 1;
}
