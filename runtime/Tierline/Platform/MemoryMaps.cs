using System.Buffers.Text;
using System.Text;

namespace Tierline.Platform;

/// <summary>One line of <c>/proc/self/maps</c>.</summary>
/// <param name="Range">Its addresses.</param>
/// <param name="Access">Its permissions as the kernel prints them, such as <c>rw-p</c>.</param>
/// <param name="Offset">Where in its file it begins.</param>
/// <param name="File">All zero for anonymous memory.</param>
/// <param name="Name">A path, a name in brackets, or nothing.</param>
internal readonly record struct MapEntry(AddressRange Range, string Access, long Offset, FileIdentity File, string Name)
{
    public bool IsAnonymous => File.Inode == 0;

    public bool IsPrivateData => Access == "rw-p";
}

/// <summary>One reading of <c>/proc/self/maps</c>, which unlike smaps walks no page tables.</summary>
/// <remarks>
/// One that is disposed serves for a later reading, which then allocates nothing. A service's would be a large object each time,
/// and those cause full collections.
/// </remarks>
internal sealed class MemoryMaps : IDisposable
{
    private const int MostWords = 8192;

    private static readonly Stack<MemoryMaps> Spares = [];

    private readonly byte[] _buffer = new byte[32 << 10];
    private readonly Dictionary<int, string> _words = [];
    private bool _isInUse;

    private MemoryMaps()
    {
    }

    /// <summary>In address order.</summary>
    public List<MapEntry> Entries { get; } = [];

    /// <summary>Null unless all of it could be read.</summary>
    public static MemoryMaps? Read(Kernel kernel)
    {
        MemoryMaps? maps;
        lock (Spares)
        {
            maps = Spares.TryPop(out maps) ? maps : new MemoryMaps();
            maps._isInUse = true;
        }

        if (maps.TryFill(kernel))
        {
            return maps;
        }

        maps.Dispose();
        return null;
    }

    public void Dispose()
    {
        lock (Spares)
        {
            if (_isInUse)
            {
                _isInUse = false;
                Entries.Clear();
                Spares.Push(this);
            }
        }
    }

    public IEnumerable<MapEntry> Overlapping(AddressRange range) =>
        Entries.Skip(FirstEndingAfter(range.Start)).TakeWhile(entry => entry.Range.Start < range.End);

    /// <summary>The entry that holds an address; the default if none does.</summary>
    public MapEntry At(long address) =>
        FirstEndingAfter(address) is var index && index < Entries.Count && Entries[index].Range.Start <= address
            ? Entries[index]
            : default;

    private static long Number(ref ReadOnlySpan<byte> line, char format)
    {
        _ = Utf8Parser.TryParse(line, out ulong value, out int used, format);
        line = line[Math.Min(used + 1, line.Length)..];
        return (long)value;
    }

    private int FirstEndingAfter(long address) => Sorted.FirstEndingAfter(Entries, address, static entry => entry.Range);

    private bool TryFill(Kernel kernel)
    {
        using var file = new ProcFile(kernel, "/proc/self/maps");
        for ((long offset, int kept) = (0, 0); file.IsOpen;)
        {
            Errno error = file.ReadAt(_buffer.AsSpan(kept), offset, out int count);
            if (error != Errno.None || count == 0)
            {
                return error == Errno.None && kept == 0;
            }

            Span<byte> text = _buffer.AsSpan(0, kept + count);
            for (int end; (end = text.IndexOf((byte)'\n')) >= 0; text = text[(end + 1)..])
            {
                Entries.Add(Parse(text[..end]));
            }

            text.CopyTo(_buffer);
            (offset, kept) = (offset + count, text.Length);
        }

        return false;
    }

    private MapEntry Parse(ReadOnlySpan<byte> line)
    {
        var range = AddressRange.Between(Number(ref line, 'x'), Number(ref line, 'x'));
        string access = Word(line[..Math.Min(4, line.Length)]);
        line = line[Math.Min(5, line.Length)..];
        long offset = Number(ref line, 'x');
        var file = new FileIdentity((Number(ref line, 'x') << 32) | Number(ref line, 'x'), Number(ref line, 'd'));
        return new MapEntry(range, access, offset, file, Word(line.TrimStart((byte)' ')));
    }

    // The string that an earlier line had for the same text, if any.
    private string Word(ReadOnlySpan<byte> text)
    {
        HashCode hash = default;
        hash.AddBytes(text);
        int key = hash.ToHashCode();
        if (!_words.TryGetValue(key, out string? word) || !Ascii.Equals(text, word))
        {
            if (_words.Count == MostWords)
            {
                _words.Clear();
            }

            _words[key] = word = Encoding.UTF8.GetString(text);
        }

        return word;
    }
}
