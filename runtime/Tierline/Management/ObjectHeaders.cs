using Tierline.Platform;

namespace Tierline.Management;

/// <summary>An object of the large-object or the pinned heap. With no type, it is small ones that lie side by side.</summary>
internal readonly record struct HeapObject(AddressRange Range, long Type, bool HoldsReferences);

/// <summary>Reads the types and lengths of objects, and never their contents.</summary>
/// <remarks>
/// The GC may free or move an object at any time, so all goes through <c>/proc/self/mem</c>, where a bad address is an error and
/// not a crash. The layout is the runtime's published data contract. It is checked on known types first; if that fails, no object
/// is found.
/// </remarks>
internal sealed class ObjectHeaders
{
    public const long SmallestLargeObject = 85_000;

    private const uint HasLength = 0x8000_0000, HasReferences = 0x0100_0000, CategoryMask = 0xC_0000, ArrayCategory = 0x8_0000;
    private const int SmallestObject = 24, Alignment = 8;

    private readonly ProcessWords _memory;
    private readonly Dictionary<long, TypeHeader?> _types = [];

    public ObjectHeaders(ProcessWords memory)
    {
        _memory = memory;
        IsLayoutKnown = ReadType(typeof(object[]).TypeHandle.Value) is { HoldsReferences: true, IsArray: true, ElementBytes: 8 }
            && ReadType(typeof(short[]).TypeHandle.Value) is { HoldsReferences: false, ElementBytes: 2, BaseBytes: 24 };
    }

    public bool IsLayoutKnown { get; }

    /// <summary>Adds the objects that lie one after another in a range, and returns how far it could read.</summary>
    public long Walk(AddressRange range, List<HeapObject> objects)
    {
        long at = range.Start;
        Span<long> header = [0, 0];

        // A collection keeps its marks in the low bits of the type's address.
        while (IsLayoutKnown && at < range.End && _memory.TryRead(at, header) && ReadType(header[0] & -Alignment) is { } type
            && type.SizeOf(header[1]) is var size && size >= SmallestObject && size <= range.End - at)
        {
            // Free space looks like a string of bytes that is no array.
            if (type is not { IsArray: false, ElementBytes: 1 })
            {
                Add(objects,
                    new HeapObject(new(at, size), size < SmallestLargeObject ? 0 : header[0] & -Alignment, type.HoldsReferences));
            }

            at += size;
        }

        return at;
    }

    /// <summary>The size of the object at an address; 0 if none can be read there.</summary>
    public long SizeAt(long address)
    {
        Span<long> header = [0, 0];
        return IsLayoutKnown && _memory.TryRead(address, header) ? ReadType(header[0] & -Alignment)?.SizeOf(header[1]) ?? 0 : 0;
    }

    private static void Add(List<HeapObject> objects, HeapObject found)
    {
        if (found.Type == 0 && objects is [.., { Type: 0 } last] && last.HoldsReferences == found.HoldsReferences
            && found.Range.Start - last.Range.End < Kernel.PageBytes)
        {
            objects[^1] = last with { Range = AddressRange.Between(last.Range.Start, found.Range.End) };
        }
        else
        {
            objects.Add(found);
        }
    }

    private TypeHeader? ReadType(long address)
    {
        Span<long> word = [0];
        return _types.TryGetValue(address, out TypeHeader? known) ? known
            : _types[address] = _memory.TryRead(address, word) ? new TypeHeader((uint)word[0], (uint)(word[0] >> 32)) : null;
    }

    private readonly record struct TypeHeader(uint Flags, uint BaseBytes)
    {
        public bool HoldsReferences => (Flags & HasReferences) != 0;

        public bool IsArray => (Flags & CategoryMask) == ArrayCategory;

        public long ElementBytes => (Flags & HasLength) != 0 ? Flags & 0xFFFF : 0;

        public long SizeOf(long secondWord) => AddressRange.AlignUp(BaseBytes + ((uint)secondWord * ElementBytes), Alignment);
    }
}
