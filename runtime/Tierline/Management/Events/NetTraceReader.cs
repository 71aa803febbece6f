using System.Runtime.InteropServices;
using System.Text;

namespace Tierline.Management.Events;

internal readonly record struct RuntimeEvent(int Id, long Timestamp, byte[] Payload);

/// <summary>Reads one provider's events from EventPipe's stream, in versions 4 and 5 of the NetTrace format.</summary>
/// <remarks>See https://github.com/microsoft/perfview/blob/main/src/TraceEvent/EventPipe/NetTraceFormat_v5.md.</remarks>
internal sealed class NetTraceReader(Stream stream, string provider, Func<int, bool> isWanted)
{
    private const byte NullReference = 1, BeginObject = 5;
    private const int TraceBytes = 48, LargestBlock = 16 << 20;

    private readonly Dictionary<int, int> _idsByMetadata = [];
    private readonly List<RuntimeEvent> _events = [];
    private byte[] _buffer = new byte[256];
    private long _position;

    /// <summary>Which fields an event's header has. It repeats the others from the one before.</summary>
    [Flags]
    private enum Fields
    {
        MetadataId = 1,
        CaptureThread = 2,
        Thread = 4,
        Stack = 8,
        Activity = 16,
        RelatedActivity = 32,
        PayloadSize = 128,
    }

    /// <summary>In order of time.</summary>
    /// <exception cref="IOException">The stream ends early.</exception>
    /// <exception cref="InvalidDataException">It is in another format.</exception>
    public static List<RuntimeEvent> Read(Stream stream, string provider, Func<int, bool> isWanted)
    {
        var reader = new NetTraceReader(stream, provider, isWanted);
        reader.Expect("Nettrace\x14\0\0\0!FastSerialization.1"u8);
        while (reader.ReadObject())
        {
        }

        return [.. reader._events.OrderBy(each => each.Timestamp)];
    }

    private static void SkipNumbers(BinaryReader block, int count)
    {
        for (; count > 0; count--)
        {
            _ = block.Read7BitEncodedInt64();
        }
    }

    private bool ReadObject()
    {
        const byte EndObject = 6;
        if (Take(1)[0] == NullReference)
        {
            return false;
        }

        // Its type comes first: a version, the oldest reader's version and a name.
        Expect([BeginObject, NullReference]);
        _ = Take(2 * sizeof(int));
        string type = Encoding.ASCII.GetString(Take(TakeLength()));
        Expect([EndObject]);
        int length = type == "Trace" ? TraceBytes : TakeLength();
        _ = Take(type == "Trace" ? 0 : (int)(-_position & 3));
        _ = Take(length);
        if (type is "MetadataBlock" or "EventBlock")
        {
            ReadEvents(length, isMetadata: type == "MetadataBlock");
        }

        Expect([EndObject]);
        return true;
    }

    private void ReadEvents(int length, bool isMetadata)
    {
        const int CompressedHeaders = 1, GuidBytes = 16;
        using var bytes = new MemoryStream(_buffer, 0, length);
        using var block = new BinaryReader(bytes);
        int headerBytes = block.ReadUInt16();
        bytes.Position = (block.ReadUInt16() & CompressedHeaders) != 0
            ? headerBytes
            : throw new InvalidDataException("The events' headers are not compressed.");
        (int metadata, long timestamp, int size) = (0, 0, 0);
        while (bytes.Position < length)
        {
            var fields = (Fields)block.ReadByte();
            int Count(Fields field) => (fields & field) != 0 ? 1 : 0;
            metadata = Count(Fields.MetadataId) > 0 ? block.Read7BitEncodedInt() : metadata;
            SkipNumbers(block, (3 * Count(Fields.CaptureThread)) + Count(Fields.Thread) + Count(Fields.Stack));
            timestamp += block.Read7BitEncodedInt64();
            bytes.Position += GuidBytes * (Count(Fields.Activity) + Count(Fields.RelatedActivity));
            size = Count(Fields.PayloadSize) > 0 ? block.Read7BitEncodedInt() : size;
            ReadOnlySpan<byte> payload = size >= 0 && size <= length - bytes.Position
                ? _buffer.AsSpan((int)bytes.Position, size)
                : throw new InvalidDataException("An event is longer than its block.");
            bytes.Position += size;
            if (isMetadata)
            {
                Define(payload);
            }
            else if (_idsByMetadata.TryGetValue(metadata, out int id))
            {
                _events.Add(new RuntimeEvent(id, timestamp, payload.ToArray()));
            }
        }
    }

    // A metadata id, a provider's name and an event's id, then what is not needed here.
    private void Define(ReadOnlySpan<byte> payload)
    {
        byte[] name = Encoding.Unicode.GetBytes(provider + '\0');
        if (payload.Length >= name.Length + (2 * sizeof(int)) && payload[sizeof(int)..].StartsWith(name)
            && MemoryMarshal.Read<int>(payload[(sizeof(int) + name.Length)..]) is var id && isWanted(id))
        {
            _idsByMetadata[MemoryMarshal.Read<int>(payload)] = id;
        }
    }

    private void Expect(ReadOnlySpan<byte> expected)
    {
        if (!Take(expected.Length).SequenceEqual(expected))
        {
            throw new InvalidDataException("The stream is not in the NetTrace format.");
        }
    }

    private int TakeLength() => MemoryMarshal.Read<int>(Take(sizeof(int))) is >= 0 and <= LargestBlock and var length
        ? length
        : throw new InvalidDataException("A block is too long.");

    private Span<byte> Take(int count)
    {
        _buffer = count > _buffer.Length ? new byte[count] : _buffer;
        stream.ReadExactly(_buffer, 0, count);
        _position += count;
        return _buffer.AsSpan(0, count);
    }
}
