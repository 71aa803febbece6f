using System.Text;
using Tierline.Simulation.Traces;
using Tierline.Tool.Tests.Support;

namespace Tierline.Tool.Tests.Traces;

public sealed class SpoolTests
{
    [Theory]
    [InlineData(false, 600_000)]
    [InlineData(true, 150_000)]
    public void A_trace_on_disk_is_replayed_by_several_threads_at_once(bool timed, int length)
    {
        (ulong Page, long Ticks)[] expected =
            [.. Enumerable.Range(0, length).Select(step => ((ulong)(step * 7L % 5003) * 0x1_0000_0001, timed ? step * 10L : 0))];
        IEnumerable<string> lines = expected.Select(access => timed ? $"{access.Ticks / 10} {access.Page} 1" : $"{access.Page}");
        using ITrace trace = Replay.Read($"{(timed ? "tierline-trace 1" : "")}\n{string.Join('\n', lines)}\n");
        Parallel.ForEach([999, 4096, 1 << 20], batch => Assert.True(expected.SequenceEqual(Replay.Accesses(trace, batch))));
    }

    [Fact]
    public void Memory_does_not_grow_with_length()
    {
        static long Allocated(int rows)
        {
            byte[] file = Encoding.UTF8.GetBytes(new StringBuilder("t,p\n").Insert(4, "1,22\n1,33\n", rows / 2).ToString());
            long before = GC.GetAllocatedBytesForCurrentThread();
            Replay.Read(file, new() { Column = "p", TimeColumn = "t" }).Dispose();
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        long shorter = Allocated(100_000);
        Assert.InRange(Allocated(600_000), 0, shorter + 100_000);
    }

    [Fact]
    public void Reading_answers_cancellation()
    {
        using var stop = new CancellationTokenSource();
        var file = new MemoryStream(Encoding.UTF8.GetBytes(new StringBuilder("page\n").Insert(5, "1\n", 1_000_000).ToString()));
        var options = new TraceOptions { OnNote = _ => stop.Cancel() };
        Assert.Throws<OperationCanceledException>(() => TraceFile.Read(file, options, stop.Token));
    }
}
