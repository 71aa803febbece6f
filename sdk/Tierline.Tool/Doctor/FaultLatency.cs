using System.Diagnostics;
using System.Runtime.InteropServices;
using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Tiers;

namespace Tierline.Tool.Doctor;

/// <summary>The time of a touch of a demoted page. Null if the kernel confirms of no page that it had left DRAM.</summary>
internal static class FaultLatency
{
    private const long Bytes = Granule.LiveBytes;
    private const int MaxFaults = 64;

    private static readonly TimeSpan Patience = TimeSpan.FromMilliseconds(300);

    public static double? OfSwap(Kernel kernel, SwapTier swap)
    {
        using var pages = new Pages(kernel, Bytes);
        return Measure(kernel, pages.Range, new SwapMover(kernel, swap, hasHugePages: false));
    }

    public static double? OfStorage(Kernel kernel, StorageDirectory directory)
    {
        if (!directory.TryCreate(Bytes, Bytes, out FileBacking? file, out _))
        {
            return null;
        }

        try
        {
            return Measure(kernel, file.Range, new StorageMover(kernel, file, directory.FaultsReadGranules));
        }
        finally
        {
            file.Release();
        }
    }

    internal static double? Measure(Kernel kernel, AddressRange range, IMover mover)
    {
        // zram keeps a page of one value, or one that it cannot compress, in ways that are quicker than the usual.
        byte[] contents = Random.Shared.GetItems<byte>([0, 0, 0, 1, 2, 3], (int)range.Length);
        Marshal.Copy(contents, 0, (nint)range.Start, contents.Length);
        for (int attempt = 0; attempt < 3 && kernel.ResidentBytes(range) > range.Length / 2; attempt++)
        {
            mover.Demote(range);
        }

        int[] order = [.. Enumerable.Range(0, (int)(range.Length / Kernel.PageBytes))];
        Random.Shared.Shuffle(order);
        List<double> faults = [];
        var clock = Stopwatch.StartNew();
        foreach (int index in order.TakeWhile(_ => faults.Count == 0 || (faults.Count < MaxFaults && clock.Elapsed < Patience)))
        {
            // Each page is asked about just before its touch, as the last fault may have read it ahead.
            var page = new AddressRange(range.Start + ((long)index * Kernel.PageBytes), Kernel.PageBytes);
            if (kernel.ResidentBytes(page) == 0)
            {
                long start = Stopwatch.GetTimestamp();
                byte first = Marshal.ReadByte((nint)page.Start);
                faults.Add(LoadLatency.NanosecondsSince(start));

                // Using the value also keeps the compiler from dropping the load.
                if (first != contents[index * Kernel.PageBytes])
                {
                    throw new IOException($"a page came back changed from {mover.Tier.Name}; have the device checked.");
                }
            }
        }

        return LoadLatency.Median(faults);
    }
}
