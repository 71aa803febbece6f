using System.Buffers;
using System.Globalization;
using System.IO.MemoryMappedFiles;
using Tierline.Platform;

namespace Tierline.Guest.Scenarios;

/// <summary>
/// <c>scans FILE tierline|mapped|advised</c>: reads a file's hot eighth at random and scans all of it, in turns, and prints what
/// the kernel counted. Each reader makes the same reads through a pointer, with the same pauses.
/// </summary>
internal static unsafe class ScansScenario
{
    private const int Rounds = 4, Bursts = 30, ReadsPerBurst = 4000, PauseMilliseconds = 100;

    public static void Run(string[] args)
    {
        long bytes = new FileInfo(args[0]).Length;
        if (args[1] == "tierline")
        {
            using ReadOnlyTieredBuffer<byte> buffer = Tiered.DefaultHeap.Emulated().MapFile<byte>(args[0]);
            using MemoryHandle pin = buffer.Pin();
            Read((byte*)pin.Pointer, bytes);
            return;
        }

        using var file = MemoryMappedFile.CreateFromFile(args[0], FileMode.Open, null, 0, MemoryMappedFileAccess.Read);
        using MemoryMappedViewAccessor view = file.CreateViewAccessor(0, 0, MemoryMappedFileAccess.Read);
        nint start = view.SafeMemoryMappedViewHandle.DangerousGetHandle();

        // Tierline asks for huge pages, and with them the kernel reads 2 MiB at each fault. An expert would ask too.
        if (args[1] == "advised")
        {
            Kernel.Real.Advise(new AddressRange(start, bytes), Advice.HugePage);
        }

        Read((byte*)start, bytes);
    }

    private static void Read(byte* start, long bytes)
    {
        var random = new Random(1);
        Counts hot = default, scans = default;
        long sum = 0;

        // The first round loads the hot set, and is not counted.
        ReadHot();
        for (int round = 0; round < Rounds; round++)
        {
            scans += Counts.Of(Scan);
            hot += Counts.Of(ReadHot);
        }

        Console.WriteLine($"{hot} {scans} {hot + scans} {sum,12}");

        void Scan()
        {
            for (long at = 0; at < bytes; at += PageBytes)
            {
                sum += start[at];
            }
        }

        void ReadHot()
        {
            for (int burst = 0; burst < Bursts; burst++, Thread.Sleep(PauseMilliseconds))
            {
                for (int read = 0; read < ReadsPerBurst; read++)
                {
                    sum += start[(bytes / 2) + random.NextInt64(bytes / 8)];
                }
            }
        }
    }

    /// <summary>Counts for the whole process, so that what the engine's thread does is charged to Tierline.</summary>
    private readonly record struct Counts(long MajorFaults, long ReadBytes)
    {
        public static Counts operator +(Counts left, Counts right) =>
            new(left.MajorFaults + right.MajorFaults, left.ReadBytes + right.ReadBytes);

        public static Counts Of(Action action)
        {
            Counts before = Now();
            action();
            Counts after = Now();
            return new(after.MajorFaults - before.MajorFaults, after.ReadBytes - before.ReadBytes);
        }

        public override string ToString() => $"{MajorFaults,12} {ReadBytes / MiB,9}";

        private static Counts Now() => new(
            long.Parse(File.ReadAllText("/proc/self/stat").Split(") ")[^1].Split(' ')[9], CultureInfo.InvariantCulture),
            Field("/proc/self/io", "read_bytes:"));
    }
}
