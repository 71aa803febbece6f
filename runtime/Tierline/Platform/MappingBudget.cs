namespace Tierline.Platform;

/// <summary>
/// The library's share of <c>vm.max_map_count</c>, across all heaps. The runtime aborts when it cannot make a mapping,
/// so the library takes a quarter at most, and none of the last sixteenth, whoever holds the rest.
/// </summary>
internal static class MappingBudget
{
    private const long DefaultMax = 65_530;

    private static readonly Lock Gate = new();
    private static long _used, _limit = DefaultMax / 4, _counted, _countedAtMilliseconds, _recountAtUsed;
    private static volatile bool _isCrowded;

    // A refusal lasts for the buffer's life, so it rests on a count that is a hundredth as old as others may be.
    public static bool HasRoomForBuffer =>
        Volatile.Read(ref _used) < Limit(MaxAgeMilliseconds)
        || (_isCrowded && Volatile.Read(ref _used) < Limit(MaxAgeMilliseconds / 100));

    /// <summary>Mappings that splitting may still take; the rest of the share is kept for new buffers.</summary>
    /// <remarks>A crowded process is counted more often, so that tiering soon takes up again.</remarks>
    public static int Spare =>
        (int)Math.Clamp((Limit(MaxAgeMilliseconds / (_isCrowded ? 10 : 1)) * 3 / 4) - Volatile.Read(ref _used), 0, int.MaxValue);

    /// <summary>What an owner's small discards may take before this is next asked. They leave half of the share alone.</summary>
    public static int ForDiscards =>
        (int)Math.Clamp(((Limit(MaxAgeMilliseconds) / 2) - Volatile.Read(ref _used)) / 4, 0, 1 << 20);

    /// <summary>Why the share is no larger.</summary>
    public static string Shortage => _isCrowded
        ? "the process holds nearly all the mappings allowed (vm.max_map_count)"
        : "buffers already hold a quarter of the mappings allowed (vm.max_map_count)";

    // A count costs in proportion to the mappings, so the more there are, the longer it stands.
    private static long MaxAgeMilliseconds => 5000 + Volatile.Read(ref _counted);

    public static void Charge(long mappings) => Interlocked.Add(ref _used, mappings);

    public static void CloseFiles()
    {
        lock (Gate)
        {
            ProcessMappings.Close();
        }
    }

    private static long Limit(long maxAgeMilliseconds)
    {
        bool isStale = Environment.TickCount64 - Volatile.Read(ref _countedAtMilliseconds) >= maxAgeMilliseconds
            || Volatile.Read(ref _used) >= Volatile.Read(ref _recountAtUsed);

        // Nobody waits for another thread's count.
        if (isStale && Gate.TryEnter())
        {
            try
            {
                Recount();
            }
            finally
            {
                Gate.Exit();
            }
        }

        return Volatile.Read(ref _limit);
    }

    private static void Recount()
    {
        long used = Volatile.Read(ref _used), all = ProcessMappings.Count() ?? 0;
        if (all > 0 && ProcessMappings.Max() is { } max)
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
