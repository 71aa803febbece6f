using Tierline.Blocks;
using Tierline.Engine;

namespace Tierline.Diagnostics;

internal static class DiskUsage
{
    /// <summary>What a heap's files hold, by kind. The places of a process's memory that no range has are of no kind.</summary>
    public static Dictionary<MemoryKind, long> Of(HeapCore heap, TieringSnapshot snapshot)
    {
        var byKind = snapshot.Buffers.GroupBy(buffer => buffer.Kind)
            .ToDictionary(kind => kind.Key, kind => kind.Sum(buffer => buffer.DiskBytes));
        byKind[MemoryKind.Other] = Math.Max(0, (heap.Space?.DiskBytes ?? 0) - byKind.Values.Sum());
        return byKind;
    }
}
