// The runtime's calls of mmap, mprotect and munmap come here; see MappingReserve.cs.

// It lies STATE_AT bytes after the first of its copy of this code.
struct reserve {
    i64 (*functions[3])(u64, u64, i64, i64, i64, i64);
    u64 start, end, page_bytes;    // every other page is readable, and so has a mapping of its own
    volatile i64 is_spent;
};

// No more is given up than the call needs, since any thread may take what is left over. No address ends in 32 set bits.
static i64 call_with_reserve(u64 a, u64 b, i64 c, i64 d, i64 e, i64 f, int function)
{
    struct reserve *reserve = (struct reserve *)(first_byte + STATE_AT);
    for (u64 page = reserve->start;; page += 2 * reserve->page_bytes) {
        i64 result = reserve->functions[function](a, b, c, d, e, f);
        if ((int)result != -1 || page >= reserve->end) return result;
        SYS(mprotect, page, reserve->page_bytes, 0);
        reserve->is_spent = 1;
    }
}

#define FOR_RUNTIME(name, function)                                                                 \
    static __attribute__((used)) i64 name##_for_runtime(u64 a, u64 b, i64 c, i64 d, i64 e, i64 f)   \
    {                                                                                               \
        return call_with_reserve(a, b, c, d, e, f, function);                                       \
    }

FOR_RUNTIME(mmap, 0)
FOR_RUNTIME(mprotect, 1)
FOR_RUNTIME(munmap, 2)
