using System.Runtime.InteropServices;

namespace Tierline.Platform;

/// <summary>Finds code in the process that may discard memory by system calls of its own, which no hook in libc sees.</summary>
/// <remarks>Go's runtime does that, and any library with a C library linked into it. Each file is read once.</remarks>
internal sealed class InlineCalls(Kernel kernel)
{
    private const int PieceBytes = 64 << 10, HelperPrefixBytes = 128;

    // The other parts of glibc discard only stacks and their own tables. Before 2.34, its files had its version in their names.
    private static readonly string[] PartsOfGlibc =
        ["ld-linux-x86-64.so.2", "ld-linux-aarch64.so.1", "libpthread.so.0", "librt.so.1", "ld-2.", "libpthread-2.", "librt-2."];

    // The hook is in this libc, and not in a second one that a library has brought along.
    private readonly long _hookedCode =
        Allocators.CLibrary != 0 && NativeLibrary.TryGetExport(Allocators.CLibrary, "madvise", out nint code) ? code : 0;

    private readonly Dictionary<(FileIdentity File, long Offset, long Length), bool> _known = [];
    private readonly byte[] _buffer = new byte[CallSites.Reach + PieceBytes + 4];

    /// <summary>Names the first such code; null if there is none.</summary>
    public string? FindProblem(MemoryMaps maps)
    {
        lock (_known)
        {
            foreach (MapEntry entry in maps.Entries)
            {
                if (IsNativeCode(entry) && !IsHooked(entry, maps) && Discards(entry))
                {
                    return $"{(entry.IsAnonymous ? "code that was made at run time" : Path.GetFileName(entry.Name))} "
                        + "may discard memory by system calls of its own";
                }
            }

            return null;
        }
    }

    // Managed code makes no system call but through a library. What the JIT writes is mapped shared, unless W^X is off.
    private static bool IsNativeCode(MapEntry entry)
    {
        if (entry.Access is not ['r', _, 'x', 'p'] || entry.Name.StartsWith('[')
            || entry.Name.EndsWith(".dll", StringComparison.OrdinalIgnoreCase))
        {
            return false;
        }

        foreach (string part in PartsOfGlibc)
        {
            if (Path.GetFileName(entry.Name.AsSpan()).StartsWith(part, StringComparison.Ordinal))
            {
                return false;
            }
        }

        return true;
    }

    private bool IsHooked(MapEntry entry, MemoryMaps maps) => !entry.IsAnonymous && entry.File == maps.At(_hookedCode).File;

    private bool Discards(MapEntry entry)
    {
        (FileIdentity, long, long) key = (entry.File, entry.Offset, entry.Range.Length);
        if (_known.TryGetValue(key, out bool discards))
        {
            return discards;
        }

        // Reading it through the mapping would make all of it resident.
        bool? found = entry.IsAnonymous ? null : Search(entry.Name, entry.Offset, entry.Range.Length);
        found ??= Search("/proc/self/mem", entry.Range.Start, entry.Range.Length);
        if (found is not null && !entry.IsAnonymous)
        {
            _known[key] = found.Value;
        }

        // Code that cannot be read is not trusted, unless it has gone, as a pause's helper soon does.
        return found ?? kernel.IsMapped(entry.Range);
    }

    // Null if it cannot be read.
    private bool? Search(string path, long start, long length)
    {
        using var file = new ProcFile(kernel, path);
        for (long at = 0; at < length; at += PieceBytes)
        {
            int before = (int)Math.Min(at, CallSites.Reach);
            Span<byte> code = _buffer.AsSpan(0, before + (int)Math.Min(PieceBytes + 4, length - at));

            // A file may end within its last page.
            if (file.ReadAt(code, start + at - before, out int count) != Errno.None || count <= code.Length - Kernel.PageBytes)
            {
                return null;
            }

            if (at == 0 && code[..count].StartsWith(HelperCode.Bytes.AsSpan(0, HelperPrefixBytes)))
            {
                return false;
            }

            if (count > before && CallSites.HasDiscard(code[..count], before, Kernel.IsArm64))
            {
                return true;
            }
        }

        return false;
    }
}
