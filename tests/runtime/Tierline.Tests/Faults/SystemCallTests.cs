using System.Reflection;
using Tierline.Platform;

namespace Tierline.Tests.Faults;

[Trait("Suite", "Slow")]
public sealed class SystemCallTests
{
    private static readonly Errno[] Errors =
        [Errno.NotPermitted, Errno.NoMemory, Errno.Invalid, Errno.NoSpace, Errno.Interrupted];

    // These tell by a count or by statuses that they did a part; the other calls that can do a part then fail.
    private static readonly string[] SucceedInPart =
        [nameof(Kernel.ReadAt), nameof(Kernel.WriteAt), nameof(Kernel.MovePages), nameof(Kernel.DropCache)];

    private static readonly Lazy<ILookup<string, Action<FaultyHeap>>> Callers = new(() => Activities.All
        .SelectMany(activity => CallsOf(activity).Select(call => (call, activity)))
        .ToLookup(pair => pair.call, pair => pair.activity));

    [SkippableTheory]
    [ClassData(typeof(KernelCalls))]
    public void A_call_that_fails_or_does_half_its_work_loses_nothing(string call)
    {
        Action<FaultyHeap>[] callers = [.. Callers.Value[call]];
        Assert.True(callers.Length > 0, $"Add an activity that makes the call {call}.");

        // Each fault is tried, and each activity that makes the call, though not each pair of them.
        for (int turn = 0; turn < Math.Max(callers.Length, Errors.Length + 1); turn++)
        {
            using var test = new FaultyHeap();
            (int fault, int made) = (turn % (Errors.Length + 1), 0);
            test.Refuse = name => name == call && ++made > 0 && fault < Errors.Length ? Errors[fault] : Errno.None;
            test.CutShort = name => name != call ? null : SucceedInPart.Contains(call) ? Errno.None : Errno.NoMemory;

            Exception? error = Record.Exception(() => callers[turn % callers.Length](test));

            Assert.True(error is null or OutOfMemoryException or IOException, $"With fault {fault}: {error}");
            Errno cause = fault < Errors.Length ? Errors[fault] : Errno.NoMemory;
            Assert.True(error is null || error.Message.Contains(cause.Describe()), $"The cause is not named: {error}");
            Assert.True(made > 0, $"Turn {turn} did not make the call.");
            Assert.DoesNotContain("Exception", test.Heap.GetSnapshot().EngineProblem ?? "");
            Assert.Equal((0, 0), (test.Heap.GetSnapshot().Buffers.Count, test.OpenFiles()));
        }
    }

    [SkippableFact]
    public void Signals_that_interrupt_every_call_change_nothing()
    {
        using var test = new FaultyHeap();
        int attempts = 0;
        test.Refuse = _ => ++attempts % 4 == 0 ? Errno.None : Errno.Interrupted;
        using TieredBuffer<byte> buffer = test.Heap.Allocate<byte>(8 * MiB).Filled();

        test.Run(4);

        Assert.Equal((0, 8 * MiB), (buffer.Resident(), buffer.GetSnapshot().SlowBytes));
        Assert.Equal((8 * MiB, 0), (buffer.Prefetch(), buffer.CountWrong()));
        Assert.True(test.Heap.GetSnapshot() is { FailedMoves: 0, EngineProblem: null });
    }

    [SkippableFact]
    public void Short_reads_of_proc_change_nothing()
    {
        using var test = new FaultyHeap { CutShort = call => call == nameof(Kernel.ReadAt) ? Errno.None : null };
        using TieredBuffer<byte> buffer = test.Heap.Allocate<byte>(8 * MiB).Filled();

        test.Run(4);

        Assert.Equal((0, 8 * MiB), (buffer.Resident(), buffer.GetSnapshot().SlowBytes));
    }

    [Fact]
    public void The_calls_that_cannot_be_injected_are_those_that_a_sandbox_refuses_in_a_process_test() => Assert.Equal(
        ["MajorFaultsOfOtherThreads", "MaxFileBytes", "MaxOpenFiles", "ThreadCpuTime"],
        typeof(Kernel).GetMethods(BindingFlags.Public | BindingFlags.Static)
            .Where(method => !method.IsSpecialName).Select(method => method.Name).Order());

    private static HashSet<string> CallsOf(Action<FaultyHeap> activity)
    {
        HashSet<string> calls = [];
        using var test = new FaultyHeap();
        test.Refuse = call =>
        {
            calls.Add(call);
            return Errno.None;
        };
        activity(test);

        // A pause asks this of each thread of the process that waits on a socket, which another test's may do at any time.
        calls.RemoveWhere(call => call == nameof(Kernel.QuerySocketTimeout) && calls.Contains(nameof(Kernel.RunHelper)));
        return calls;
    }
}
