using System.Net.Sockets;
using Tierline.Management;
using Tierline.Platform;

namespace Tierline.Agent.Protocol;

/// <summary>The connection between an agent and the command. One thread may read while another writes.</summary>
/// <remarks>
/// The layout is binary because a serializer would load an assembly of which the application may have its own version. Both ends
/// ship together. A read at the end of the connection throws <see cref="IOException"/>.
/// </remarks>
internal sealed class Channel : IDisposable
{
    private readonly Socket _socket;
    private readonly BinaryReader _in;
    private readonly BinaryWriter _out;

    public Channel(Socket socket)
    {
        var stream = new NetworkStream(_socket = socket);
        (_in, _out) = (new BinaryReader(new BufferedStream(stream)), new BinaryWriter(new BufferedStream(stream)));
    }

    public void Send(Hello hello)
    {
        _out.Write(hello.Application);
        _out.Write(hello.Runtime);
        _out.Write(hello.IsServerGc);
        _out.Write(hello.HasEvents);
        Write(hello.Images, WriteImage);
        _out.Flush();
    }

    public Hello ReadHello() =>
        new(_in.ReadString(), _in.ReadString(), _in.ReadBoolean(), _in.ReadBoolean()) { Images = Read(ReadImage) };

    public void Send(Start start)
    {
        Write(start.Variables, variable => Array.ForEach([variable.Key, variable.Value], _out.Write));
        _out.Write(start.Interval.Ticks);
        _out.Write(start.SamplesTypes);
        _out.Flush();
    }

    public Start ReadStart() =>
        new(Read(() => (_in.ReadString(), _in.ReadString())).ToDictionary(), new TimeSpan(_in.ReadInt64()), _in.ReadBoolean());

    public void Send(Started started)
    {
        _out.Write(started.Problem);
        Write(started.Tiers, _out.Write);
        _out.Write(started.PauseProblem);
        _out.Flush();
    }

    public Started ReadStarted() => new(_in.ReadString(), Read(_in.ReadString), _in.ReadString());

    /// <summary>Returns when the other end has finished, or has gone.</summary>
    public void AwaitEnd() => _in.BaseStream.CopyTo(Stream.Null, bufferSize: 64);

    public void Send(Report report)
    {
        Write(report.ResidentBytes, report.Heap is null ? 0 : 1);
        if (report.Heap is { } heap)
        {
            Write(heap.Regions, WriteRegion);
            Write(heap.FullCollections, heap.OldBytes, heap.YoungBytes);
        }

        Write(report.Images, WriteImage);
        _out.Write(report.Hindrances.KnowsGenerations);
        _out.Write(report.Hindrances.ContainerLoad);
        _out.Write(report.Hindrances.DistrustedBytes);
        _out.Write(report.Hindrances.NativeProblem);
        Write(report.Types, type =>
        {
            _out.Write(type.Name);
            Write(type.ColdBytes, type.MixedBytes);
        });
        _out.Flush();
    }

    public Report ReadReport() => new(
        _in.ReadInt64(),
        _in.ReadInt64() == 0 ? null : new GcHeap(Read(ReadRegion), (int)_in.ReadInt64(), _in.ReadInt64(), _in.ReadInt64()),
        Read(ReadImage))
    {
        Hindrances = new(_in.ReadBoolean(), _in.ReadDouble(), _in.ReadInt64(), _in.ReadString()),
        Types = Read(() => new TypeShare(_in.ReadString(), _in.ReadInt64(), _in.ReadInt64())),
    };

    /// <summary>Tells the other end that nothing more will come. What it still sends can be read.</summary>
    public void Finish() => Shutdown(SocketShutdown.Send);

    /// <summary>Ends the reads and writes that other threads are blocked in.</summary>
    public void Dispose()
    {
        Shutdown(SocketShutdown.Both);
        _socket.Dispose();
    }

    private void Shutdown(SocketShutdown how)
    {
        try
        {
            _socket.Shutdown(how);
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            // It is closed already.
        }
    }

    private void WriteRegion(WalkedRegion walked)
    {
        Write(walked.Region.Generation, walked.Region.Used.Start, walked.Region.Used.Length, walked.Region.ReservedEnd);
        Write(walked.Objects, each => Write(each.Range.Start, each.Range.Length, each.Type, each.HoldsReferences ? 1 : 0));
        Write(walked.WalkedEnd);
    }

    private WalkedRegion ReadRegion() => new(
        new GcRegion((int)_in.ReadInt64(), new(_in.ReadInt64(), _in.ReadInt64()), _in.ReadInt64()),
        Read(() => new HeapObject(new(_in.ReadInt64(), _in.ReadInt64()), _in.ReadInt64(), _in.ReadInt64() != 0)),
        _in.ReadInt64());

    private void WriteImage(byte[] image)
    {
        _out.Write(image.Length);
        _out.Write(image);
    }

    private byte[] ReadImage()
    {
        byte[] image = new byte[_in.ReadInt32()];
        _in.BaseStream.ReadExactly(image);
        return image;
    }

    private void Write(params ReadOnlySpan<long> numbers)
    {
        foreach (long number in numbers)
        {
            _out.Write(number);
        }
    }

    private void Write<T>(IReadOnlyCollection<T> items, Action<T> write)
    {
        _out.Write(items.Count);
        foreach (T item in items)
        {
            write(item);
        }
    }

    private List<T> Read<T>(Func<T> read)
    {
        List<T> items = [];
        for (int count = _in.ReadInt32(); items.Count < count;)
        {
            items.Add(read());
        }

        return items;
    }
}
