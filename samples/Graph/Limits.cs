namespace Graph;

/// <summary>The sizes past which a graph is refused.</summary>
internal static class Limits
{
    public const int LineLength = 65_536;

    private static readonly long MemoryBytes = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    /// <summary>Ids and results stay in DRAM, so memory bounds the vertices.</summary>
    public static int Vertices { get; } = (int)Math.Min(1 << 30, MemoryBytes / 64);

    /// <summary>On Linux, room for edges costs only addresses until it is used. Elsewhere it is allocated at once.</summary>
    public static long Edges { get; } = OperatingSystem.IsLinux() ? 1L << 34 : MemoryBytes / 32;
}
