namespace Tierline.Benchmarks.Services;

/// <summary>A full collection that is forced in a server, and what follows it.</summary>
internal sealed class Collection
{
    private readonly Server _server;
    private readonly Traffic _traffic;
    private readonly TimeSpan _began, _ended;
    private readonly long _bytesBefore, _writtenBefore;
    private long? _written;

    /// <summary>Returns when the collection has ended.</summary>
    public Collection(Server server, Traffic traffic, bool isBlocking)
    {
        (_server, _traffic, _bytesBefore, _writtenBefore) = (server, traffic, server.DramBytes, server.WrittenBytes);
        _began = Server.Now;
        Time = server.Collect(isBlocking);
        (_ended, BytesAtEnd) = (Server.Now, server.DramBytes);
    }

    public TimeSpan Time { get; }

    public long BytesAtEnd { get; }

    public long BytesBroughtIn => Math.Max(0, BytesAtEnd - _bytesBefore);

    /// <summary>The longest of the requests that began during it.</summary>
    public double LongestRequestMs => _traffic.Milliseconds(_began, _ended).Max();

    /// <summary>From its end until nine tenths of what it brought in had left; null if that has not come about.</summary>
    public TimeSpan? OutAgainAfter => _traffic.FirstAtMost(_bytesBefore + (BytesBroughtIn / 10), _ended) - _ended;

    /// <summary>What was written to the disk from its start until <see cref="Close"/>.</summary>
    public long WrittenBytes => _written ?? 0;

    public void Close() => _written ??= _server.WrittenBytes - _writtenBefore;
}
