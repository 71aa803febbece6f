namespace Tierline.Guest.Scenarios;

/// <summary>Maps the file that the argument names, reads it once, and waits for the engine to unmap it.</summary>
internal static class FileScenario
{
    public static void Run(string[] args)
    {
        using ReadOnlyTieredBuffer<byte> file = Tiered.MapFile<byte>(args[0]);
        Pattern.Touch(file.AsSpan());
        Report.Value("fastBefore", file.GetSnapshot().FastBytes);
        Workers.WaitUntil(() => file.GetSnapshot().FastBytes == 0, pollMilliseconds: 500);
        Report.Value("fastAfter", file.GetSnapshot().FastBytes);
        Report.Value("slowAfter", file.GetSnapshot().SlowBytes);
        Report.Value("note", file.GetSnapshot().Note);
    }

    /// <summary>For the file's owner, whom <c>mincore</c> tells the truth.</summary>
    public static unsafe void CountCached(string[] args)
    {
        using ReadOnlyTieredBuffer<byte> file = Tiered.MapFile<byte>(args[0]);
        using System.Buffers.MemoryHandle pin = file.Pin();
        Report.Value("cachedBytes", Resident(pin.Pointer, file.Length));
    }
}
