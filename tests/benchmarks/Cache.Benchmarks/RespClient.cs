using System.Buffers;
using System.Net;
using System.Net.Sockets;

namespace Cache.Benchmarks;

/// <summary>A client that knows the length of every reply, and so leaves most of the processor to the server.</summary>
internal sealed class RespClient : IClient
{
    private readonly Socket _socket = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp)
    {
        NoDelay = true,
        ReceiveTimeout = 60_000,
        SendTimeout = 60_000,
    };

    private readonly ArrayBufferWriter<byte> _requests = new(), _replies = new();
    private readonly byte[] _key = new byte[Records.KeyBytes], _value = Records.NewValue();

    public RespClient(int port) => _socket.Connect(IPAddress.Loopback, port);

    private static ReadOnlySpan<byte> Ok => "+OK\r\n"u8;

    private static ReadOnlySpan<byte> ValueStart => "$4096\r\n"u8;

    public void Execute(Operation[] batch)
    {
        _requests.ResetWrittenCount();
        int replyBytes = 0;
        foreach (Operation operation in batch)
        {
            _requests.Write(operation.IsWrite ? "*3\r\n$3\r\nSET\r\n$16\r\n"u8 : "*2\r\n$3\r\nGET\r\n$16\r\n"u8);
            _requests.Write(Records.Key(operation.Key, _key));
            if (operation.IsWrite)
            {
                _requests.Write("\r\n$4096\r\n"u8);
                _requests.Write(Records.Stamp(operation.Key, _value));
            }

            _requests.Write("\r\n"u8);
            replyBytes += ReplyBytes(operation);
        }

        _socket.Send(_requests.WrittenSpan);
        ReadOnlySpan<byte> replies = Receive(replyBytes);
        foreach (Operation operation in batch)
        {
            if (!replies.StartsWith(operation.IsWrite ? Ok : ValueStart))
            {
                throw new InvalidDataException($"The server refused {operation}.");
            }

            if (!operation.IsWrite)
            {
                Records.Check(operation.Key, replies.Slice(ValueStart.Length, Records.PageBytes));
            }

            replies = replies[ReplyBytes(operation)..];
        }
    }

    public void Dispose() => _socket.Dispose();

    private static int ReplyBytes(Operation operation) =>
        operation.IsWrite ? Ok.Length : ValueStart.Length + Records.PageBytes + 2;

    private Span<byte> Receive(int bytes)
    {
        Span<byte> room = _replies.GetSpan(bytes)[..bytes];
        for (int received = 0; received < bytes;)
        {
            received += _socket.Receive(room[received..]) is > 0 and int more ? more : throw new EndOfStreamException();
        }

        return room;
    }
}
