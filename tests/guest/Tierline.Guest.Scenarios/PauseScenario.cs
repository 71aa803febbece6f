using Microsoft.Win32.SafeHandles;

namespace Tierline.Guest.Scenarios;

/// <summary>Pauses beside a writer, first with the disk full. It is run as a user without privileges.</summary>
internal static class PauseScenario
{
    private const long Bytes = 8 * MiB;

    public static unsafe void Run(string[] arguments)
    {
        using TieredHeap heap = new TieredHeap(new TieringOptions
        {
            Policy = "none",
            Tiers = "storage",
            StorageDirectory = "/var/tmp",
            MaxPause = TimeSpan.FromMinutes(1),
        }).Emulated();
        Report.Value($"{arguments[0]}.problem", heap.GetSnapshot().PauseProblem);
        if (!heap.GetSnapshot().CanPause)
        {
            return;
        }

        using TieredBuffer<byte> buffer = heap.Allocate<byte>(Bytes);
        buffer.AsSpan().Clear();
        var scribbler = new Scribbler(buffer.Pointer, 128 << 10, lane: 0);
        using (new Workers(scribbler.Write))
        {
            long free = new DriveInfo("/var/tmp").AvailableFreeSpace;
            using (SafeFileHandle filler = File.OpenHandle(
                "/var/tmp/filler", FileMode.Create, FileAccess.Write, FileShare.None, FileOptions.DeleteOnClose, free - MiB))
            {
                Report.Value("demotedWhenFull", buffer.Demote());
                Report.Value("note", buffer.GetSnapshot().Note);
            }

            for (int round = 0; round < 3; round++)
            {
                buffer.Demote();
                Report.Value("resident", buffer.Resident());
                buffer.Prefetch();
            }
        }

        Report.Value("pauses", heap.GetSnapshot().Pauses);
        Report.Value("lostWrites", scribbler.CountWrong());
    }
}
