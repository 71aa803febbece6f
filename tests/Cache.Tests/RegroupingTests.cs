using static Tierline.Testing.KernelView;

namespace Cache.Tests;

public sealed class RegroupingTests
{
    private const int Keys = 20_480;
    private const long Bytes = Keys * 4096L;

    private static readonly TimeSpan Round = TimeSpan.FromSeconds(1);
    private static readonly int[] All = [.. Enumerable.Range(0, Keys)], Hot = Tenth(0);

    [SkippableFact]
    public void A_scattered_hot_tenth_stays_in_DRAM_and_the_rest_leaves_despite_stray_reads()
    {
        using Rig rig = Regrouped();
        long resident = rig.Resident;

        Assert.InRange(resident, Bytes / 10, Bytes / 4);
        Assert.InRange(rig.Store.Log.GetSnapshot().SlowBytes, Bytes * 9 / 10, Bytes);
        Assert.Equal(Hot.Length, rig.HotValues);

        // A hot value that had left would now come back.
        rig.Read(Hot);
        Assert.InRange(rig.Resident, 0, resident);

        rig.Read(Strays(5));
        Assert.InRange(rig.Resident - resident, 1, Strays(5).Length * PageBytes);
        rig.Read(All);
    }

    [SkippableFact]
    public void Compacting_cold_segments_heats_nothing()
    {
        using Rig rig = Regrouped();
        Assert.True(All.Where(key => key % 10 > 3).All(rig.Remove));

        rig.Tidy();
        rig.Demoter.Run(Round);

        Assert.InRange(rig.Store.Compactor.ReclaimedBytes, Bytes * 9 / 10, Bytes);
        Assert.InRange(rig.Resident, Bytes / 10, Bytes / 4);
        Assert.Equal(Hot.Length, rig.HotValues);
        rig.Read(All.Where(key => key % 10 <= 3));
    }

    [SkippableFact]
    public void Segments_that_are_read_more_than_the_slowdown_pays_for_stay()
    {
        using Rig rig = Rig.OnStorage();
        rig.Fill(Keys);
        for (int round = 0; round < 2; round++)
        {
            rig.Read(All);
            rig.Demoter.Run(10 * Round);
        }

        // Half of 20% of ten seconds pays for 10,000 pages, which is 19 segments.
        Assert.Equal(19, rig.Store.Log.Segments.Count(segment => segment.IsDemoted));
        Assert.InRange(rig.Store.Log.GetSnapshot().SlowBytes, 34 * MiB, 38 * MiB);
    }

    [SkippableFact]
    public void Segments_that_a_burst_brought_back_leave_again()
    {
        using Rig rig = Regrouped();
        Array.ForEach([.. rig.Store.Log.Segments], rig.Store.Log.Prefetch);
        Assert.InRange(rig.Resident, Bytes, 2 * Bytes);

        rig.Demoter.Run(Round);

        Assert.InRange(rig.Resident, Bytes / 10, Bytes / 4);
    }

    [SkippableFact]
    public void A_demoted_segment_that_turns_busy_comes_back_whole()
    {
        using Rig rig = Regrouped();
        long resident = rig.Resident;

        rig.Read(All[..512].Except(Hot));
        rig.Demoter.Run(Round);

        Assert.InRange(rig.Resident - resident, (2 * MiB) - (8 * PageBytes), 2 * MiB);
    }

    [Fact]
    public void Scans_make_nothing_hot()
    {
        using var rig = new Rig("none");
        rig.Fill(2000);
        for (int scan = 0; scan < 10; scan++)
        {
            rig.Read(All[..2000]);
            rig.Tidy();
        }

        Assert.Equal(0, rig.HotValues);
    }

    [Fact]
    public void A_new_hot_set_takes_the_place_of_the_old_and_rewriting_keeps_it_hot()
    {
        using var rig = new Rig("none");
        rig.Fill(Keys);
        foreach (int[] hot in (int[][])[Hot, Tenth(1), Tenth(1), Tenth(1)])
        {
            rig.Read(hot, times: 11);
            rig.Tidy();
        }

        Assert.Equal(Hot.Length, rig.HotValues);
        Assert.True(Tenth(1).All(key => rig.Set(key, Rig.Value(key))));
        Assert.Equal(Hot.Length, rig.HotValues);
    }

    private static int[] Tenth(int remainder) => [.. All.Where(key => key % 10 == remainder)];

    // One in each segment.
    private static int[] Strays(int remainder) => [.. Tenth(remainder).Where((_, index) => index % 51 == 0)];

    private static Rig Regrouped()
    {
        var rig = Rig.OnStorage();
        rig.Fill(Keys);
        for (int round = 1; round <= 2; round++)
        {
            rig.Read(Hot, times: 11);
            rig.Read(Strays(round));
            rig.Tidy();
            rig.Demoter.Run(Round);
        }

        return rig;
    }
}
