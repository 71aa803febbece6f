using System.Buffers;
using System.Buffers.Text;
using System.Text;
using Microsoft.Win32.SafeHandles;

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
internal sealed class MemoryMaps(List<MapEntry> entries)
{
    /// <summary>In address order.</summary>
    public List<MapEntry> Entries => entries;

    /// <summary>Null unless all of it could be read.</summary>
    public static MemoryMaps? Read(Kernel kernel)
    {
        kernel.OpenRead("/proc/self/maps", out SafeFileHandle? opened);
        using SafeFileHandle? file = opened;
        byte[] buffer = ArrayPool<byte>.Shared.Rent(32 << 10);
        try
        {
            List<MapEntry> entries = [];
            for ((long offset, int kept) = (0, 0); file is not null;)
            {
                Errno error = kernel.ReadAt(file, buffer.AsSpan(kept), offset, out int count);
                if (error != Errno.None || count == 0)
                {
                    return error == Errno.None && kept == 0 ? new MemoryMaps(entries) : null;
                }

                Span<byte> text = buffer.AsSpan(0, kept + count);
                for (int end; (end = text.IndexOf((byte)'\n')) >= 0; text = text[(end + 1)..])
                {
                    entries.Add(Parse(text[..end], entries.Count > 0 ? entries[^1].Name : ""));
                }

                text.CopyTo(buffer);
                (offset, kept) = (offset + count, text.Length);
            }

            return null;
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }

    public IEnumerable<MapEntry> Overlapping(AddressRange range) => entries.Where(entry => !entry.Range.Intersect(range).IsEmpty);

    /// <summary>The entry that holds an address; the default if none does.</summary>
    public MapEntry At(long address) => entries.Find(entry => entry.Range.Contains(new AddressRange(address, 1)));

    // Neighbours mostly have one name, so the last is used again.
    private static MapEntry Parse(ReadOnlySpan<byte> line, string lastName)
    {
        var range = AddressRange.Between(Number(ref line, 'x'), Number(ref line, 'x'));
        string access = line.StartsWith("rw-p"u8) ? "rw-p" : Encoding.ASCII.GetString(line[..Math.Min(4, line.Length)]);
        line = line[Math.Min(5, line.Length)..];
        long offset = Number(ref line, 'x');
        var file = new FileIdentity((Number(ref line, 'x') << 32) | Number(ref line, 'x'), Number(ref line, 'd'));
        line = line.TrimStart((byte)' ');
        return new MapEntry(range, access, offset, file, Ascii.Equals(line, lastName) ? lastName : Encoding.UTF8.GetString(line));
    }

    private static long Number(ref ReadOnlySpan<byte> line, char format)
    {
        _ = Utf8Parser.TryParse(line, out ulong value, out int used, format);
        line = line[Math.Min(used + 1, line.Length)..];
        return (long)value;
    }
}
