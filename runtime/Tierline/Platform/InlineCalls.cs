namespace Tierline.Platform;

/// <summary>Finds code in the process that may discard memory by system calls of its own, which no hook in libc sees.</summary>
/// <remarks>Go's runtime does that, and any library with a C library linked into it. Each file is read once.</remarks>
internal sealed class InlineCalls(Kernel kernel)
{
    private const int PieceBytes = 64 << 10, HelperPrefixBytes = 128;

    // The hook is in the first of these. The others discard only stacks and their own tables.
    private static readonly string[] PartsOfLibc = ["libc.so", "libc-", "ld-", "libpthread", "librt"];

    private readonly Dictionary<(FileIdentity File, long Offset, long Length), bool> _known = [];
    private readonly byte[] _buffer = new byte[CallSites.Reach + PieceBytes + 4];

    /// <summary>Names the first such code; null if there is none.</summary>
    public string? FindProblem(MemoryMaps maps)
    {
        lock (_known)
        {
            foreach (MapEntry entry in maps.Entries)
            {
                if (IsNativeCode(entry) && Discards(entry))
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
        foreach (string part in PartsOfLibc)
        {
            if (Path.GetFileName(entry.Name.AsSpan()).StartsWith(part, StringComparison.Ordinal))
            {
                return false;
            }
        }

        return entry.Access is ['r', _, 'x', 'p'] && !entry.Name.StartsWith('[')
            && !entry.Name.EndsWith(".dll", StringComparison.OrdinalIgnoreCase);
    }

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
