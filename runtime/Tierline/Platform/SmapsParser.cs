using System.Buffers.Text;

namespace Tierline.Platform;

/// <summary>What a mapping has been given that another in its place would not have.</summary>
[Flags]
internal enum Guards
{
    None = 0,
    NotDumped = 1,

    /// <summary>Locked, kept from a child of <c>fork</c> or wiped for it, or served by userfaultfd.</summary>
    Others = 2,
}

/// <summary>One entry of <c>/proc/self/smaps</c>.</summary>
internal record struct Mapping(AddressRange Range)
{
    public long ResidentBytes { get; set; }

    public long ReferencedBytes { get; set; }

    /// <summary>Its resident pages that are no file's.</summary>
    public long AnonymousBytes { get; set; }

    public long DirtyBytes { get; set; }

    public long HugeBytes { get; set; }

    /// <summary>What its owner has asked for, if it is writable.</summary>
    public Guards Guards { get; set; }
}

/// <summary>Turns smaps text, fed in pieces of any size, into mappings. It allocates nothing.</summary>
internal sealed class SmapsParser
{
    // Enough for every field and for the addresses of a heading; a long path is cut off.
    private readonly byte[] _line = new byte[128];
    private int _length;
    private Mapping _current;

    /// <summary>Where the mapping being read starts: every mapping below it has been reported.</summary>
    public long Position => _current.Range.Start;

    public void Reset() => (_length, _current) = (0, default);

    public void Feed(ReadOnlySpan<byte> text, List<Mapping> mappings)
    {
        while (!text.IsEmpty)
        {
            int end = text.IndexOf((byte)'\n');
            int kept = Math.Min(end < 0 ? text.Length : end, _line.Length - _length);
            text[..kept].CopyTo(_line.AsSpan(_length));
            _length += kept;
            if (end < 0)
            {
                return;
            }

            ParseLine(_line.AsSpan(0, _length), mappings);
            _length = 0;
            text = text[(end + 1)..];
        }
    }

    private void ParseLine(ReadOnlySpan<byte> line, List<Mapping> mappings)
    {
        if (TryParseHeading(line, out AddressRange range))
        {
            _current = new Mapping(range);
        }
        else if (line.StartsWith("VmFlags:"u8))
        {
            // The last line of an entry. One that was cut short would read as idle, so it is never reported.
            if (!_current.Range.IsEmpty)
            {
                mappings.Add(_current with { Guards = ParseGuards(line) });
            }

            _current = new Mapping(_current.Range with { Length = 0 });
        }
        else
        {
            _current.ResidentBytes += Field(line, "Rss:"u8);
            _current.ReferencedBytes += Field(line, "Referenced:"u8);
            _current.AnonymousBytes += Field(line, "Anonymous:"u8);
            _current.DirtyBytes += Field(line, "Private_Dirty:"u8) + Field(line, "Shared_Dirty:"u8);
            _current.HugeBytes += Field(line, "AnonHugePages:"u8) + Field(line, "FilePmdMapped:"u8);
        }
    }

    private static Guards ParseGuards(ReadOnlySpan<byte> flags)
    {
        bool hasOthers = (flags.IndexOf(" lo"u8) & flags.IndexOf(" dc"u8) & flags.IndexOf(" wf"u8) & flags.IndexOf(" um"u8)
            & flags.IndexOf(" uw"u8)) >= 0;
        return flags.IndexOf(" wr"u8) < 0
            ? Guards.None
            : (flags.IndexOf(" dd"u8) >= 0 ? Guards.NotDumped : Guards.None) | (hasOthers ? Guards.Others : Guards.None);
    }

    private static bool TryParseHeading(ReadOnlySpan<byte> line, out AddressRange range)
    {
        range = default;
        if (!Utf8Parser.TryParse(line, out ulong start, out int used, 'x')
            || !line[used..].StartsWith("-"u8)
            || !Utf8Parser.TryParse(line[(used + 1)..], out ulong end, out _, 'x'))
        {
            return false;
        }

        range = AddressRange.Between((long)Math.Min(start, long.MaxValue), (long)Math.Min(end, long.MaxValue));
        return true;
    }

    private static long Field(ReadOnlySpan<byte> line, ReadOnlySpan<byte> name) =>
        line.StartsWith(name) && Utf8Parser.TryParse(line[name.Length..].TrimStart((byte)' '), out ulong kibibytes, out _)
            ? (long)Math.Min(kibibytes, 1UL << 48) * 1024
            : 0;
}
