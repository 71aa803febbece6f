// The runtime's calls of mmap come here; see MappingReserve.cs.

// It lies STATE_AT bytes after the first of its copy of this code.
struct reserve {
    i64 (*mmap)(u64, u64, int, int, int, i64);
    u64 start, length;             // pages that each have a mapping of their own, by their protection
    volatile i64 is_spent;
};

// The runtime writes code through a shared mapping, and aborts if it cannot make one.
static __attribute__((used)) i64 map_for_runtime(u64 hint, u64 length, int access, int flags, int file, i64 offset)
{
    struct reserve *reserve = (struct reserve *)(first_byte + STATE_AT);
    i64 result = reserve->mmap(hint, length, access, flags, file, offset);
    if (result != -1 || !(flags & MAP_SHARED)) return result;

    SYS(mprotect, reserve->start, reserve->length, 0);
    reserve->is_spent = 1;
    return reserve->mmap(hint, length, access, flags, file, offset);
}
