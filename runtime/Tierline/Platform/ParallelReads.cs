namespace Tierline.Platform;

/// <summary>Faults a file's huge pages in from several threads, to keep several reads in flight.</summary>
/// <remarks>
/// A fault reads one huge page and waits for it, and the calls that do not wait make only base pages. The threads are not the
/// pool's, which the faults of the application may have used up.
/// </remarks>
internal static class ParallelReads
{
    private const int MaxInFlight = 4, StackBytes = 256 << 10;

    [ThreadStatic]
    private static TimeSpan _helpersCpuTime;

    /// <summary>The time of the threads that have worked for the calling one.</summary>
    public static TimeSpan HelpersCpuTime => _helpersCpuTime;

    public static void Populate(Kernel kernel, AddressRange range, long hugePageBytes)
    {
        (AddressRange all, long taken, long cpuTicks) = (range.Outward(hugePageBytes), 0, 0);
        List<Thread> helpers = new(MaxInFlight);

        // The threads that can be had do it all.
        while (helpers.Count + 1 < Math.Min(MaxInFlight, all.Length / hugePageBytes / 2)
            && BackgroundThread.TryStart("Tierline read", Help, StackBytes) is { } helper)
        {
            helpers.Add(helper);
        }

        ReadAll();
        helpers.ForEach(static helper => helper.Join());
        _helpersCpuTime += new TimeSpan(cpuTicks);

        void Help()
        {
            ReadAll();
            Interlocked.Add(ref cpuTicks, Kernel.ThreadCpuTime().Ticks);
        }

        void ReadAll()
        {
            for (long end; (end = Interlocked.Add(ref taken, hugePageBytes)) <= all.Length;)
            {
                kernel.Advise(
                    new AddressRange(all.Start + end - hugePageBytes, hugePageBytes).Intersect(range), Advice.PopulateRead);
            }
        }
    }
}
