namespace Tierline.Platform;

/// <summary>
/// The library's share of <c>vm.max_map_count</c>, across all heaps. The runtime aborts when it cannot make a mapping,
/// so the library takes a quarter at most, and none of the last sixteenth, whoever holds the rest.
/// </summary>
internal sealed class MappingBudget
{
    private const long DefaultMax = 65_530;

    private readonly Lock _gate = new();
    private long _used, _limit = DefaultMax / 4, _counted, _countedAtMilliseconds, _recountAtUsed;
    private volatile bool _isCrowded;

    // A refusal lasts for the buffer's life, so it rests on a count that is a hundredth as old as others may be.
    public bool HasRoomForBuffer =>
        Volatile.Read(ref _used) < Limit(MaxAgeMilliseconds)
        || (_isCrowded && Volatile.Read(ref _used) < Limit(MaxAgeMilliseconds / 100));

    /// <summary>Mappings that splitting may still take; the rest of the share is kept for new buffers.</summary>
    /// <remarks>A crowded process is counted more often, so that tiering soon takes up again.</remarks>
    public int Spare => SpareOf(Limit(MaxAgeMilliseconds / (_isCrowded ? 10 : 1)));

    /// <summary>The same by the last count, however old. It is for what happens often and takes few.</summary>
    public int LastSpare => SpareOf(Volatile.Read(ref _limit));

    /// <summary>What an owner's small discards may take before this is next asked. They leave half of the share alone.</summary>
    public int ForDiscards =>
        (int)Math.Clamp(((Limit(MaxAgeMilliseconds) / 2) - Volatile.Read(ref _used)) / 4, 0, 1 << 20);

    /// <summary>Why the share is no larger.</summary>
    public string Shortage => _isCrowded
        ? "the process holds nearly all the mappings allowed (vm.max_map_count)"
        : "buffers already hold a quarter of the mappings allowed (vm.max_map_count)";

    // A count costs in proportion to the mappings, so the more there are, the longer it stands.
    private long MaxAgeMilliseconds => 5000 + Volatile.Read(ref _counted);

    public void Charge(long mappings) => Interlocked.Add(ref _used, mappings);

    // The lines of /proc/self/maps; 0 if it cannot be read.
    private static long CountAll()
    {
        using var maps = new ProcFile(Kernel.Real, "/proc/self/maps");
        Span<byte> buffer = stackalloc byte[4096];
        for ((long lines, long offset) = (0, 0); maps.ReadAt(buffer, offset, out int count) == Errno.None; offset += count)
        {
            if (count == 0)
            {
                return lines;
            }

            lines += buffer[..count].Count((byte)'\n');
        }

        return 0;
    }

    private static long? ReadMax()
    {
        using var max = new ProcFile(Kernel.Real, "/proc/sys/vm/max_map_count");
        Span<byte> buffer = stackalloc byte[32];
        return max.ReadAt(buffer, 0, out int count) == Errno.None ? SizeTable.ParseSize(buffer[..count]) : null;
    }

    private int SpareOf(long limit) => (int)Math.Clamp((limit * 3 / 4) - Volatile.Read(ref _used), 0, int.MaxValue);

    private long Limit(long maxAgeMilliseconds)
    {
        bool isStale = Environment.TickCount64 - Volatile.Read(ref _countedAtMilliseconds) >= maxAgeMilliseconds
            || Volatile.Read(ref _used) >= Volatile.Read(ref _recountAtUsed);

        // Nobody waits for another thread's count.
        if (isStale && _gate.TryEnter())
        {
            try
            {
                Recount();
            }
            finally
            {
                _gate.Exit();
            }
        }

        return Volatile.Read(ref _limit);
    }

    private void Recount()
    {
        long used = Volatile.Read(ref _used), all = Kernel.IsSupported ? CountAll() : 0;
        if (all > 0 && ReadMax() is { } max)
        {
            long room = max - (max / 16) - Math.Max(0, all - used);
            Volatile.Write(ref _limit, Math.Min(max / 4, room));
            _isCrowded = room < max / 4;
        }

        Volatile.Write(ref _recountAtUsed, used + 8 + (used / 8));
        Volatile.Write(ref _counted, all);
        Volatile.Write(ref _countedAtMilliseconds, Environment.TickCount64);
    }
}
