using System.Net.Sockets;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Tierline.Scenarios.Pauses;

/// <summary>Every kind of writer, each in its own lane of whichever ledger is awake.</summary>
internal sealed unsafe class Writers : IDisposable
{
    private readonly SafeFileHandle _file =
        File.OpenHandle(Path.GetTempFileName(), FileMode.Open, FileAccess.ReadWrite, options: FileOptions.DeleteOnClose);

    private readonly Socket _sender, _receiver;
    private readonly Workers _workers;
    private long _writes;

    public Writers(Func<Random, Ledger?> awake, int seed)
    {
        (_sender, _receiver) = Connect();
        Action<Ledger, int>[] kinds =
        [
            (ledger, slot) => ledger.Add(slot, 0),
            Atomically,
            Atomically,
            (ledger, slot) => Sandbox.OnOwnThread(() => ledger.Add(slot, 2)),
            (ledger, slot) => ledger.Receive(slot, 3, FromFile),
            (ledger, slot) => ledger.Receive(slot, 4, FromSocket),
            WithSignalsMasked,
        ];
        _workers = new Workers([.. kinds.Select((kind, index) => Burst(kind, awake, new Random((seed * 100) + index)))]);
    }

    public long Writes => Interlocked.Read(ref _writes);

    public static (Socket, Socket) Connect()
    {
        using var listener = new TcpListener(System.Net.IPAddress.Loopback, 0);
        listener.Start();
        var client = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        client.Connect(listener.LocalEndpoint);
        return (client, listener.AcceptSocket());
    }

    public void Dispose()
    {
        _workers.Dispose();
        _sender.Dispose();
        _receiver.Dispose();
        _file.Dispose();
    }

    private static void Atomically(Ledger ledger, int slot)
    {
        Interlocked.Increment(ref ledger.At(slot, 1));
        Interlocked.Increment(ref ledger.Expected(slot, 1));
    }

    // All but the runtime's own signal for suspending a thread, without which no collection could start.
    private static void WithSignalsMasked(Ledger ledger, int slot)
    {
        const int SetMask = 2;
        long mask = ~(0b111L << 33);
        Linux.Call("rt_sigprocmask", SetMask, (long)&mask, 0, sizeof(long));
        ledger.Add(slot, 5);
    }

    private Action Burst(Action<Ledger, int> write, Func<Random, Ledger?> awake, Random random) => () =>
    {
        long until = System.Diagnostics.Stopwatch.GetTimestamp() + (System.Diagnostics.Stopwatch.Frequency / 4000);
        for (Ledger? ledger = awake(random); ledger is not null && System.Diagnostics.Stopwatch.GetTimestamp() < until;)
        {
            write(ledger, random.Next(ledger.Slots));
            Interlocked.Increment(ref _writes);
        }

        Thread.Sleep(1);
    };

    private void FromFile(long value, Span<byte> target)
    {
        RandomAccess.Write(_file, MemoryMarshal.AsBytes(new Span<long>(ref value)), 0);
        RandomAccess.Read(_file, target, 0);
    }

    private void FromSocket(long value, Span<byte> target)
    {
        _sender.Send(MemoryMarshal.AsBytes(new Span<long>(ref value)));
        while (!target.IsEmpty)
        {
            target = target[_receiver.Receive(target)..];
        }
    }
}
