using System.Runtime;
using System.Runtime.CompilerServices;

namespace Oblivious;

/// <summary>
/// Holds a hot array, a cold one, one that only collections read, and one that dies. It prints "ready" and its id, obeys a word
/// on each line of its input, and checks its data when that ends.
/// </summary>
internal static class Arrays
{
    // No constant, so that only a profile can tell the analyzers how large the arrays are.
    public static readonly int MiB = Environment.SystemPageSize > 0 ? 1 << 20 : 0;

    private static long[] _hot, _cold;
    private static object[] _references;
    private static byte[] _dying, _pinned;
    private static List<byte[]> _small;
    private static List<int> _grown;
    private static volatile bool _isEnding, _compacts;

    public static int Run(string[] flags)
    {
        Allocate(flags.Contains("more"));
        var worker = new Thread(() => Work(isBlocking: !flags.Contains("background"), collects: !flags.Contains("quiet")));
        worker.Start();
        Console.WriteLine($"ready {Environment.ProcessId}");
        for (string word; (word = Console.ReadLine()) is not null;)
        {
            if (word == "die")
            {
                _dying = null;
            }

            _compacts |= word == "compact";
            Console.WriteLine(word switch
            {
                "where" => $"hot={AddressOf(_hot):x} cold={AddressOf(_cold):x} references={AddressOf(_references):x}",
                "load" => $"{MemoryLoad()}",
                "types" => $"types {AppDomain.CurrentDomain.GetAssemblies().Sum(assembly => assembly.GetTypes().Length)}",
                _ => word,
            });
        }

        _isEnding = true;
        worker.Join();
        GC.KeepAlive((_dying, _pinned, _small, _grown));
        bool isWrong = flags.Contains("check")
            && (_cold.AsSpan().ContainsAnyExcept(7) || _references.Any(each => each is not ""));
        return isWrong ? 1 : 0;
    }

    // A frame that lives on could keep the dying array alive. That lies lowest, to leave compaction a hole.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Allocate(bool more)
    {
        (_dying, _hot, _cold, _references) = (AllocateDying(), AllocateHot(), AllocateCold(), AllocateReferences());
        (_pinned, _small, _grown) = more ? (AllocatePinned(), AllocateSmall(), Grow()) : default;
    }

    private static void Work(bool isBlocking, bool collects)
    {
        for (long next = 0; !_isEnding; Thread.Sleep(1))
        {
            for (int index = 0; index < _hot.Length; index += 512)
            {
                _hot[index]++;
            }

            if (collects && Environment.TickCount64 >= next)
            {
                bool compacts = _compacts;
                GCSettings.LargeObjectHeapCompactionMode =
                    compacts ? GCLargeObjectHeapCompactionMode.CompactOnce : GCLargeObjectHeapCompactionMode.Default;
                GC.Collect(2, GCCollectionMode.Forced, isBlocking || compacts);
                next = Environment.TickCount64 + 250;
            }
        }
    }

    private static long MemoryLoad()
    {
        GC.Collect(0);
        return GC.GetGCMemoryInfo().MemoryLoadBytes;
    }

    private static unsafe long AddressOf<T>(T[] array) => (long)Unsafe.AsPointer(ref array[0]);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static byte[] AllocateDying()
    {
        byte[] array = new byte[100 * MiB];
        array.AsSpan().Fill(1);
        return array;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static long[] AllocateHot() => new long[24 * MiB / 8];

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static long[] AllocateCold()
    {
        long[] index = new long[200_000 / 8];
        long[] array = new long[80 * MiB / 8];
        array.AsSpan().Fill(7 + index[^1]);
        return array;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static object[] AllocateReferences()
    {
        object[] array = new object[16 * MiB / 8];
        Array.Fill(array, "");
        return array;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static byte[] AllocatePinned()
    {
        byte[] array = GC.AllocateArray<byte>(12 * MiB, pinned: true);
        array.AsSpan().Fill(1);
        return array;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static List<byte[]> AllocateSmall() => [.. Enumerable.Range(0, 96).Select(_ =>
    {
        byte[] array = new byte[MiB / 2];
        array.AsSpan().Fill(1);
        return array;
    })];

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static List<int> Grow()
    {
        List<int> list = [];
        while (list.Count < 8 * MiB / 4)
        {
            list.Add(1);
        }

        return list;
    }
}
