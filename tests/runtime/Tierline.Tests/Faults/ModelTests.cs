using CsCheck;
using Tierline.Platform;
using Tierline.Scenarios;

namespace Tierline.Tests.Faults;

[Trait("Suite", "Slow")]
public sealed class ModelTests
{
    private static readonly Gen<int> Place = Gen.OneOf(
        Gen.Int[0, ModelledBuffer.MaxBytes], Gen.Int[0, 5].Select(granule => granule << 21), Gen.Const(ModelledBuffer.MaxBytes));

    private static readonly Gen<(Operation Operation, int A, int B)[]> Steps = Gen.Select(
        Gen.Frequency((6, Gen.Int[1, (int)Operation.Rest].Select(number => (Operation)number)), (1, Gen.Enum<Operation>())),
        Place,
        Place).Array[10, 30];

    [SkippableFact]
    public void Buffers_read_like_arrays_while_the_engine_and_other_threads_move_them()
    {
        using var test = new FaultyHeap(hasThread: true);

        Seeded.Check(Steps.Array[2], 6, lanes => Run(test.Heap, lanes));

        TieringSnapshot snapshot = test.Heap.GetSnapshot();
        Assert.True(snapshot is { DemotedBytes: > 0, PromotedBytes: > 0, EngineProblem: null }, snapshot.ToString());
        Assert.True(snapshot.EngineCpuTime > TimeSpan.Zero);
    }

    [SkippableFact]
    public void They_do_so_while_calls_fail_at_random()
    {
        // Without these an allocation throws, which has its own tests.
        string[] spared = [nameof(Kernel.MapOver), nameof(Kernel.ReserveSpace), nameof(Kernel.CreateNameless)];
        Errno[] errors = [Errno.NotPermitted, Errno.NoMemory, Errno.Invalid, Errno.NoSpace, Errno.IOError, Errno.Interrupted];
        var random = new Random(1);
        using var test = new FaultyHeap(hasThread: true);
        test.Refuse = call => spared.Contains(call) || call is nameof(Kernel.Map) or nameof(Kernel.DescribeFileSystem)
            ? Errno.None
            : Draw() ?? Errno.None;
        test.CutShort = call => spared.Contains(call) ? null : Draw();

        Seeded.Check(Steps.Array[2], 6, lanes => Run(test.Heap, lanes, refusals: 1000));

        TieringSnapshot snapshot = test.Heap.GetSnapshot();
        Assert.NotEqual(0, snapshot.FailedMoves);
        Assert.DoesNotContain("Exception", snapshot.EngineProblem ?? "");

        Errno? Draw()
        {
            lock (random)
            {
                return random.Next(8) == 0 ? errors[random.Next(errors.Length)] : null;
            }
        }
    }

    [SkippableFact]
    public async Task A_short_soak_under_every_policy_leaves_nothing_behind() =>
        (await Scenario.Run("soak")).Expect("comparedBytes", 1);

    private static void Run(TieredHeap heap, (Operation Operation, int A, int B)[][] lanes, int refusals = 0)
    {
        ModelledBuffer[] buffers = [.. lanes.Select(_ => new ModelledBuffer(heap))];
        var random = new Random(1);
        using var meddler = new Workers(() =>
        {
            buffers[random.Next(buffers.Length)].Meddle(random);
            Thread.Sleep(10);
        });
        Parallel.For(0, lanes.Length, lane =>
        {
            using ModelledBuffer buffer = buffers[lane];
            for (int next = 0; next < lanes[lane].Length;)
            {
                try
                {
                    buffer.Apply(lanes[lane][next].Operation, lanes[lane][next].A, lanes[lane][next].B);
                    next++;
                }
                catch (OutOfMemoryException) when (Interlocked.Decrement(ref refusals) >= 0)
                {
                    // A disk that has failed to write takes no new buffer until it passes a probe, whose calls fail too.
                }
            }
        });
    }
}
