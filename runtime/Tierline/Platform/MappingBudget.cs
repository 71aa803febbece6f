namespace Tierline.Platform;

/// <summary>
/// The library's share of <c>vm.max_map_count</c>, across all heaps. The runtime aborts when it cannot make a mapping,
/// so the library takes a quarter at most.
/// </summary>
internal static class MappingBudget
{
    private static long _used;

    public static long Limit => SystemSettings.MaxMappings / 4;

    public static bool HasRoomForBuffer => Volatile.Read(ref _used) < Limit;

    /// <summary>Mappings that splitting may still take; the rest of the share is kept for new buffers.</summary>
    public static int Spare => (int)Math.Clamp((Limit * 3 / 4) - Volatile.Read(ref _used), 0, int.MaxValue);

    public static void Charge(long mappings) => Interlocked.Add(ref _used, mappings);
}
