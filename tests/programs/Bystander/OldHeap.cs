namespace Bystander;

/// <summary>
/// Holds small objects, of which a scattered one in 200 is in use, and 16 MiB of references. It obeys a command on each line of
/// its input, answers with the count of full collections or the MiB of its gaps, and checks every record when that ends.
/// </summary>
internal static class OldHeap
{
    private static volatile bool _isEnding, _collectsOften;

    public static void Run(int mebibytes, bool hasGaps)
    {
        object[] references = new object[2 << 20];
        Array.Fill(references, "");
        Record[] records = Record.Load(mebibytes, hasGaps);
        int wrong = 0;
        var worker = new Thread(() => wrong = Work(records));
        worker.Start();
        Console.WriteLine($"ready {Environment.ProcessId}");
        for (string? line; (line = Console.ReadLine()) is not null;)
        {
            Obey(line.Split(' '));
            Console.WriteLine(line == "gaps" ? GC.GetGCMemoryInfo().FragmentedBytes >> 20 : GC.CollectionCount(2));
        }

        _isEnding = true;
        worker.Join();
        wrong += records.Count(record => !record.IsIntact) + references.Count(each => each is not "");
        Console.WriteLine($"wrong {wrong}");
    }

    /// <summary>Returns when it has ended.</summary>
    public static void Collect(string kind)
    {
        long before = LastFullCollection();
        GCCollectionMode mode = kind == "aggressive" ? GCCollectionMode.Aggressive : GCCollectionMode.Forced;
        GC.Collect(2, mode, blocking: kind != "background", compacting: kind is "compacting" or "aggressive");
        while (LastFullCollection() == before)
        {
            Thread.Sleep(10);
        }
    }

    private static long LastFullCollection() =>
        Math.Max(GC.GetGCMemoryInfo(GCKind.FullBlocking).Index, GC.GetGCMemoryInfo(GCKind.Background).Index);

    private static void Obey(string[] command)
    {
        _collectsOften = command is ["often"] || (_collectsOften && command is not ["seldom"]);
        if (command is ["collect", string kind])
        {
            Collect(kind);
        }
        else if (command is ["lock", string mebibytes])
        {
            // Memory that is kept from dumps stays in DRAM.
            const int DoNotDump = 16;
            (nint start, int length) = Disk.Filled(int.Parse(mebibytes, null));
            Native.Advise(start, length, DoNotDump);
        }
    }

    private static int Work(Record[] records)
    {
        int wrong = 0;
        for (int round = 0; !_isEnding; round++, Thread.Sleep(20))
        {
            for (int key = 0; key < records.Length; key += 200)
            {
                wrong += records[key].IsIntact ? 0 : 1;
            }

            if (_collectsOften && round % 10 == 0)
            {
                GC.Collect();
            }
        }

        return wrong;
    }
}
