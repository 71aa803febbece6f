using Tierline.Management;
using Tierline.Platform;

namespace Tierline.Agent;

/// <summary>Says how much of a page of small objects each type fills. It reads types and lengths, and no contents.</summary>
/// <remarks>
/// Nothing marks where an object begins. So it looks back from the page for a word that is the address of a type, and walks on
/// from there.
/// </remarks>
internal sealed class PageReader(ProcessWords memory)
{
    private const int Word = sizeof(long);

    // The runtime's records are mapped high, which rules out most numbers and text at no cost.
    private const long LowestType = 1L << 32, HighestType = 1L << 48;

    private readonly TypeNames _types = new(memory);
    private readonly ObjectHeaders _headers = new(memory);
    private readonly long[] _words = new long[Kernel.PageBytes / Word];
    private long _page;

    /// <param name="page">Its address.</param>
    /// <param name="region">The objects of the region that it is in.</param>
    public Dictionary<Type, long> Read(long page, AddressRange region)
    {
        Dictionary<Type, long> bytes = [];
        AddressRange inside = new AddressRange(page, Kernel.PageBytes).Intersect(region);
        long at = inside.Start, earliest = Math.Max(region.Start, page - ObjectHeaders.SmallestLargeObject);
        while (!inside.IsEmpty && at - Word >= earliest && TypeAt(at, region) is null)
        {
            at -= Word;
        }

        // Free space has a type that reflection does not know, and is passed word by word.
        for (long size; at < inside.End; at += size)
        {
            Type? type = TypeAt(at, region);
            size = Math.Clamp(type is null ? 0 : _headers.SizeAt(at), Word, ObjectHeaders.SmallestLargeObject);
            if (type is not null && size > Word && new AddressRange(at, size).Intersect(inside).Length is > 0 and long part)
            {
                bytes[type] = bytes.GetValueOrDefault(type) + part;
            }
        }

        return bytes;
    }

    private Type? TypeAt(long address, AddressRange region)
    {
        long page = AddressRange.AlignDown(address, Kernel.PageBytes);
        if (page != _page && !memory.TryRead(_page = page, _words))
        {
            Array.Clear(_words);
        }

        // Most references lead to the same region, and need no system call to be told from types.
        long word = _words[(address - page) / Word];
        return word is > LowestType and < HighestType && word % Word == 0 && !region.Contains(new(word, Word))
            ? _types.At(word)
            : null;
    }
}
