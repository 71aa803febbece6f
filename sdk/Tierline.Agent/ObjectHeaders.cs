using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using Tierline.Agent.Protocol;

namespace Tierline.Agent;

/// <summary>Reads the types and lengths of objects, and never their contents.</summary>
/// <remarks>
/// The GC may free or move an object at any time, so all goes through <c>/proc/self/mem</c>, where a bad address is an error and
/// not a crash. The layout is the runtime's published data contract. It is checked on known types first; if that fails, all
/// memory is taken to hold references, which only keeps it out of swap.
/// </remarks>
internal sealed class ObjectHeaders : IDisposable
{
    public const long SmallestLargeObject = 85_000;

    private const uint HasLength = 0x8000_0000, HasReferences = 0x0100_0000, CategoryMask = 0xC_0000, ArrayCategory = 0x8_0000;
    private const int SmallestObject = 24, Alignment = 8;

    private readonly SafeFileHandle? _memory;
    private readonly bool _isLayoutKnown;

    public ObjectHeaders()
    {
        try
        {
            _memory = File.OpenHandle("/proc/self/mem", share: FileShare.ReadWrite);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // A process that has changed its user cannot open it.
        }

        _isLayoutKnown = ReadType(typeof(object[]).TypeHandle.Value) is { HoldsReferences: true, IsArray: true, ElementBytes: 8 }
            && ReadType(typeof(short[]).TypeHandle.Value) is { HoldsReferences: false, ElementBytes: 2, BaseBytes: 24 };
    }

    public bool HoldsReferences(long type) => !_isLayoutKnown || ReadType(type) is not { HoldsReferences: false };

    /// <summary>Walks the objects that lie one after another in a region, and gives the large ones.</summary>
    public IEnumerable<FoundObject> Survey(long region, long bytes)
    {
        long at = region, end = region + bytes;

        // A collection keeps its marks in the low bits of the type's address.
        while (_isLayoutKnown && at < end && Read<ObjectHeader>(at) is { } header
            && ReadType(header.Type & -Alignment) is { } type
            && AddressRange.AlignUp(type.BaseBytes + (header.Length * type.ElementBytes), Alignment) is var size
            && size >= SmallestObject && size <= end - at)
        {
            // Free space looks like a string of bytes that is no array.
            if (size >= SmallestLargeObject && type is not { IsArray: false, ElementBytes: 1 })
            {
                yield return new FoundObject(at, size, header.Type & -Alignment, region);
            }

            at += size;
        }

        if (end - at >= SmallestLargeObject)
        {
            yield return new FoundObject(at, end - at, Type: 0, region);
        }
    }

    public void Dispose() => _memory?.Dispose();

    private TypeHeader? ReadType(long address) => Read<TypeHeader>(address);

    private T? Read<T>(long address)
        where T : unmanaged
    {
        T value = default;
        Span<byte> bytes = MemoryMarshal.AsBytes(new Span<T>(ref value));
        try
        {
            int count = _memory is null || address <= 0 ? 0 : RandomAccess.Read(_memory, bytes, address);
            return count == bytes.Length ? value : null;
        }
        catch (IOException)
        {
            return null;
        }
    }

    private readonly record struct ObjectHeader(long Type, uint Length);

    private readonly record struct TypeHeader(uint Flags, uint BaseBytes)
    {
        public bool HoldsReferences => (Flags & HasReferences) != 0;

        public bool IsArray => (Flags & CategoryMask) == ArrayCategory;

        public long ElementBytes => (Flags & HasLength) != 0 ? Flags & 0xFFFF : 0;
    }
}
