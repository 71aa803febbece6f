using System.Runtime.InteropServices;
using BitFaster.Caching.Lfu;
using BitFaster.Caching.Scheduler;
using Tierline.Simulation;
using Tierline.Simulation.Traces;
using Xunit.Abstractions;

namespace Tierline.Caching.Tests;

[Trait("Suite", "Slow")]
public sealed class HitRateTests(ITestOutputHelper output)
{
    private const int MaxAccesses = 1_000_000;

    [SkippableTheory]
    [InlineData("sprite", 37.6, 66.8, 84.8, 92.5)]
    [InlineData("cloudphysics", 17.4, 18.4, 22.2, 33.3)]
    [InlineData("web12", 53.5, 65.9, 72.7, 79.5)]
    [InlineData("orm-busy", 78.0, 83.5, 86.7, 91.5)]
    public void Past_its_limit_it_hits_about_as_often_as_BitFasters_TinyLFU_and_as_with_no_window(
        string name, params double[] percentWithNoWindow)
    {
        (int[] keys, int distinct) = Load(name);
        foreach ((int percent, double withNoWindow) in ((int[])[2, 5, 10, 25]).Zip(percentWithNoWindow))
        {
            int entries = distinct * percent / 100;
            (double ours, double theirs) = (HitRate(keys, entries), TinyLfuHitRate(keys, entries));
            output.WriteLine($"{name}, {entries} entries: {ours:P1} against {theirs:P1}");
            Assert.True(ours >= theirs - 0.02, $"{entries} entries: {ours:P1} against {theirs:P1}");
            Assert.InRange(100 * ours, withNoWindow - 1, 100);
        }
    }

    private static (int[] Keys, int Distinct) Load(string name)
    {
        (string path, TraceOptions options) = PublicTraces.All[name];
        using ITrace trace = TraceFile.Read(Testing.Require.Data(path), options);
        List<int> keys = [];
        Simulator.ForEachChunk(trace, (pages, _) => keys.AddRange(keys.Count < MaxAccesses ? pages : []), default);
        return ([.. keys], keys.Distinct().Count());
    }

    private static double HitRate(int[] keys, int entries)
    {
        using var rig = new Rig(options => options.SizeLimit = entries * (2L * sizeof(int) + TieredCache.EntryOverheadBytes));
        for (int index = 0; index < keys.Length; index++)
        {
            ReadOnlySpan<byte> key = MemoryMarshal.AsBytes(keys.AsSpan(index, 1));
            Assert.True(rig.Cache.TryRead(key, 0, static (_, _) => { }) || rig.Cache.TrySet(key, key));
            if (index % 1000 == 0)
            {
                rig.Tend();
            }
        }

        Assert.Equal(entries, rig.Counts.Count);
        return (double)rig.Counts.Hits / keys.Length;
    }

    private static double TinyLfuHitRate(int[] keys, int entries)
    {
        var cache = new ConcurrentLfu<int, int>(1, entries, new ForegroundScheduler(), EqualityComparer<int>.Default);
        int misses = 0;
        Array.ForEach(keys, key => cache.GetOrAdd(key, _ => misses++));
        return 1 - ((double)misses / keys.Length);
    }
}
