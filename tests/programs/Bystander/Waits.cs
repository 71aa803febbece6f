using System.Runtime.InteropServices;

namespace Bystander;

/// <summary>Native code waits with timeouts, in the calls that a stop ends, while cold memory leaves.</summary>
internal static unsafe class Waits
{
    private const int Interrupted = 4, TimedOut = 11;
    private static volatile bool _isOver;

    public static void Run()
    {
        const int SocketLevel = 1, ReceiveTimeout = 20, SendTimeout = 21, Unix = 1, Datagram = 2, SpareSignal = 40;
        long* memory = (long*)NativeMemory.AllocZeroed(1024);
        long times = (long)memory, ends = times + 64, buffer = times + 128, signals = times + 512;
        (memory[1], memory[3], memory[64]) = (300_000, 300_000_000, 1L << (SpareSignal - 1));
        Linux.Call("socketpair", Unix, Datagram, 0, ends);
        Linux.Call("setsockopt", *(int*)ends, SocketLevel, ReceiveTimeout, times, 16);
        Linux.Call("setsockopt", *(int*)ends, SocketLevel, SendTimeout, times, 16);
        long epoll = Linux.Call("epoll_create1"), socket = *(int*)ends;
        (string Name, long Expiry, Func<long> Wait)[] waits =
        [
            ("recv", -TimedOut, () => Linux.Try("recvfrom", socket, buffer, 1)),
            ("send", -TimedOut, () => Linux.Try("sendto", socket, buffer, 1)),
            ("epoll_wait", 0, () => Linux.Try("epoll_pwait", epoll, buffer, 1, 300, 0, 8)),
            ("epoll_wait without a timeout", 1, () => Linux.Try("epoll_pwait", epoll, buffer, 1, -1, 0, 8)),
            ("sigtimedwait", -TimedOut, () => Linux.Try("rt_sigtimedwait", signals, 0, times + 16, 8)),
        ];

        (int Interrupted, int Expired)[] counts = new (int, int)[waits.Length];
        foreach (int index in Enumerable.Range(0, waits.Length))
        {
            new Thread(() =>
            {
                while (!_isOver)
                {
                    long result = waits[index].Wait();
                    counts[index].Interrupted += result == -Interrupted ? 1 : 0;
                    counts[index].Expired += result == waits[index].Expiry ? 1 : 0;
                }
            })
            { IsBackground = true }.Start();
        }

        // Memory goes on leaving until each timeout has expired twice.
        do
        {
            (nint start, int length) = Disk.Filled(48);
            Disk.Await((start, length));
            NativeMemory.AlignedFree((void*)start);
            Thread.Sleep(100);
        }
        while (Enumerable.Range(0, waits.Length).Any(index => waits[index].Expiry <= 0 && counts[index].Expired < 2));

        _isOver = true;
        Console.WriteLine(string.Join(", ", waits.Select((wait, index) => $"{wait.Name} {counts[index].Interrupted}")));
    }
}
