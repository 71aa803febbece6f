using System.Diagnostics.CodeAnalysis;
using Xunit.Abstractions;
using Xunit.Sdk;

namespace Tierline.Tests.Support;

/// <summary>Runs real test cases under <see cref="UndisturbedTestCase"/>, with a made-up count of reclaimed pages.</summary>
public sealed class RetryTests
{
    [Theory]
    [InlineData(nameof(Sample.Passes), true, 1, 0)]
    [InlineData(nameof(Sample.Misplaces_once), true, 2, 0)]
    [InlineData(nameof(Sample.Misplaces_once), false, 1, 1)]
    [InlineData(nameof(Sample.Misplaces), true, 4, 1)]
    [InlineData(nameof(Sample.Misplaces_and_next_time_fails), true, 2, 1)]
    [InlineData(nameof(Sample.Fails), true, 1, 1)]
    [InlineData(nameof(Sample.Throws), true, 1, 1)]
    [InlineData(nameof(Sample.Misplaces_and_fails_together), true, 1, 1)]
    [InlineData(nameof(Sample.Misplaces_and_throws_on_disposal), true, 1, 1)]
    [InlineData(nameof(Sample.Misplaces_after_a_wrong_word), true, 1, 1)]
    public async Task Only_a_failure_of_placement_alone_under_reclaim_runs_again(string name, bool reclaims, int runs, int failed)
    {
        var sink = new NullMessageSink();
        var collection = new TestCollection(new TestAssembly(Reflector.Wrap(typeof(Sample).Assembly)), null, "Samples");
        var method = new TestMethod(
            new TestClass(collection, Reflector.Wrap(typeof(Sample))), Reflector.Wrap(typeof(Sample).GetMethod(name)));
        using var sample = new XunitTestCase(sink, TestMethodDisplay.Method, TestMethodDisplayOptions.None, method);
        using var reported = new Bus();
        using var cancellation = new CancellationTokenSource();
        List<Sample> made = [];
        var test = new UndisturbedTestCase(sample, () => reclaims ? made.Count : 0, writeBackSeconds: 0);

        RunSummary summary = await test.RunAsync(sink, reported, [made], new ExceptionAggregator(), cancellation);

        Assert.Equal((runs, 1, failed), (made.Count, summary.Total, summary.Failed));
        Assert.Equal(failed == 1, Assert.Single(reported.OfType<ITestResultMessage>(), IsOutcome) is ITestFailed);
        Assert.Single(reported.OfType<ITestCaseStarting>());

        static bool IsOutcome(ITestResultMessage message) => message is ITestPassed or ITestFailed;
    }

    [SkippableFact]
    public void Each_assertion_of_placement_fails_as_one_and_a_wait_for_anything_else_does_not()
    {
        using var rig = new Rig();

        Assert.Contains("(0, 2)", Assert.Throws<PlacementException>(() => Placed.Equal((0, 1), (0, 2))).Message);
        Assert.Throws<PlacementException>(() => Placed.InRange(3, 1, 2));
        Assert.Throws<PlacementException>(() => Placed.True(false));
        Assert.Throws<PlacementException>(() => rig.RunUntil(() => false, coldTimes: 1));
        Assert.Throws<TrueException>(() => rig.RunUntil(() => false, () => Assert.True(false)));
        Assert.Throws<TrueException>(() => rig.RunUntilState(() => false, coldTimes: 1));
    }

    private sealed class Bus : List<IMessageSinkMessage>, IMessageBus
    {
        public bool QueueMessage(IMessageSinkMessage message)
        {
            Add(message);
            return true;
        }

        public void Dispose() => Clear();
    }

    [SuppressMessage("Usage", "xUnit1000", Justification = "These fail on purpose, so they must not be discovered.")]
    [SuppressMessage("Usage", "xUnit1041", Justification = "The test above supplies the argument.")]
    private sealed class Sample : IDisposable
    {
        private readonly bool _isFirst;
        private bool _throwsOnDisposal;

        public Sample(List<Sample> made)
        {
            _isFirst = made.Count == 0;
            made.Add(this);
        }

        public void Dispose() => ObjectDisposedException.ThrowIf(_throwsOnDisposal, this);

        [Fact]
        public void Passes() => Placed.True(true);

        [Fact]
        public void Misplaces_once() => Placed.True(!_isFirst);

        [Fact]
        public void Misplaces() => Placed.True(false);

        [Fact]
        public void Misplaces_and_next_time_fails()
        {
            Misplaces_once();
            Fails();
        }

        [Fact]
        public void Fails() => Assert.Fail("wrong");

        [Fact]
        public void Throws() => throw new IOException();

        [Fact]
        public void Misplaces_and_fails_together() =>
            throw new AggregateException(Record.Exception(Misplaces)!, Record.Exception(Fails)!);

        [Fact]
        public void Misplaces_and_throws_on_disposal()
        {
            _throwsOnDisposal = true;
            Misplaces();
        }

        [Fact]
        public unsafe void Misplaces_after_a_wrong_word()
        {
            long word = 0;
            Pattern.CountWrong(&word, sizeof(long));
            Misplaces();
        }
    }
}
