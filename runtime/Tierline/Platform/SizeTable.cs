using System.Buffers.Text;

namespace Tierline.Platform;

/// <summary>Lines of a name and a size: <c>Dirty: 8 kB</c>, <c>Node 2 Dirty: 8 kB</c> or <c>file_dirty 8192</c>.</summary>
internal readonly ref struct SizeTable(ReadOnlySpan<byte> text)
{
    // More than any machine has. It keeps sums from overflowing, and leaves out cgroup v1's "no limit" of nearly 2^63.
    private const long MaxBytes = 1L << 58;

    private readonly ReadOnlySpan<byte> _text = text;

    /// <summary>The size in bytes on the line with this name (with its colon, if it has one), or null.</summary>
    public long? this[ReadOnlySpan<byte> name]
    {
        get
        {
            for (ReadOnlySpan<byte> rest = _text; !rest.IsEmpty;)
            {
                ReadOnlySpan<byte> line = rest.IndexOf((byte)'\n') is >= 0 and int end ? rest[..(end + 1)] : rest;
                rest = rest[line.Length..];
                int start = line.IndexOf(name);
                if (start >= 0 && (start == 0 || line[start - 1] == ' ')
                    && line[(start + name.Length)..] is [(byte)' ' or (byte)'\t', ..] size)
                {
                    return ParseSize(size);
                }
            }

            return null;
        }
    }

    /// <summary>Parses a number of bytes, or of kB. Null for anything else.</summary>
    public static long? ParseSize(ReadOnlySpan<byte> text)
    {
        text = text.Trim(" \t\n"u8);
        if (!Utf8Parser.TryParse(text, out long number, out int length) || number < 0)
        {
            return null;
        }

        int unitBytes = length == text.Length ? 1 : text[length..].SequenceEqual(" kB"u8) ? 1024 : 0;
        return unitBytes > 0 && number <= MaxBytes / unitBytes ? number * unitBytes : null;
    }
}
