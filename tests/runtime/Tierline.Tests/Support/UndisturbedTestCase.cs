using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using Xunit.Abstractions;
using Xunit.Sdk;

namespace Tierline.Tests.Support;

/// <summary>A test whose assertions about placement hold only while the kernel reclaims no memory itself.</summary>
/// <remarks>
/// It runs again if a <see cref="PlacementException"/> was its only failure, the kernel did reclaim, and no wrong word was
/// counted. Any other failure stands.
/// </remarks>
[SuppressMessage("Usage", "xUnit3000", Justification = "It is made in the process that runs it, and never leaves that.")]
[SuppressMessage("Usage", "xUnit3001", Justification = "As above.")]
internal sealed class UndisturbedTestCase(IXunitTestCase test, Func<long> reclaimedPages, int writeBackSeconds) : IXunitTestCase
{
    // Dirty pages are written back for some time before they are reclaimed, which disturbs too.
    private const int MostRuns = 4, WriteBackSeconds = 3;

    public UndisturbedTestCase(IXunitTestCase test)
        : this(test, ReclaimedPages, WriteBackSeconds)
    {
    }

    public Exception InitializationException => test.InitializationException;

    public IMethodInfo Method => test.Method;

    public int Timeout => test.Timeout;

    public string DisplayName => test.DisplayName;

    public string SkipReason => test.SkipReason;

    public ISourceInformation SourceInformation { get => test.SourceInformation; set => test.SourceInformation = value; }

    public ITestMethod TestMethod => test.TestMethod;

    public object[] TestMethodArguments => test.TestMethodArguments;

    public Dictionary<string, List<string>> Traits => test.Traits;

    public string UniqueID => test.UniqueID;

    public async Task<RunSummary> RunAsync(
        IMessageSink diagnosticMessageSink,
        IMessageBus messageBus,
        object[] constructorArguments,
        ExceptionAggregator aggregator,
        CancellationTokenSource cancellationTokenSource)
    {
        for (int run = 1; ; run++)
        {
            (long reclaimed, long wrong) = (reclaimedPages(), Pattern.WrongSoFar);
            using var held = new HeldMessages(run == 1 ? messageBus : null);
            RunSummary summary = await test.RunAsync(
                diagnosticMessageSink, held, constructorArguments, new ExceptionAggregator(aggregator), cancellationTokenSource);
            if (summary.Failed == 0 || !held.FailedOnlyInPlacement || run == MostRuns || Pattern.WrongSoFar != wrong
                || !Workers.WaitUntil(() => reclaimedPages() != reclaimed, writeBackSeconds))
            {
                if (!held.TrySendTo(messageBus))
                {
                    await cancellationTokenSource.CancelAsync();
                }

                return summary;
            }

            diagnosticMessageSink.OnMessage(
                new DiagnosticMessage($"{DisplayName} found pages misplaced while the kernel reclaimed, and runs again."));
        }
    }

    public void Serialize(IXunitSerializationInfo info) => test.Serialize(info);

    public void Deserialize(IXunitSerializationInfo info) => test.Deserialize(info);

    // Pages that a process asks to have paged out are not among these.
    private static long ReclaimedPages() => File.Exists("/proc/vmstat")
        ? File.ReadLines("/proc/vmstat").Select(line => line.Split(' '))
            .Where(words => words[0] is "pgscan_file" or "drop_pagecache").Sum(words => long.Parse(words[1], null))
        : 0;

    // The start is told at once, so that a run that hangs or crashes can name its test.
    private sealed class HeldMessages(IMessageBus? toldOfStart) : IMessageBus
    {
        private readonly ConcurrentQueue<IMessageSinkMessage> _messages = new();

        // The types include those of inner and aggregated exceptions.
        public bool FailedOnlyInPlacement => _messages.OfType<IFailureInformation>()
            .SelectMany(failure => failure.ExceptionTypes).Distinct().SequenceEqual([typeof(PlacementException).FullName]);

        public bool QueueMessage(IMessageSinkMessage message)
        {
            if (message is ITestCaseStarting)
            {
                return toldOfStart?.QueueMessage(message) ?? true;
            }

            _messages.Enqueue(message);
            return true;
        }

        /// <summary>False if the runner wants no more tests.</summary>
        public bool TrySendTo(IMessageBus bus) => _messages.Aggregate(true, (goesOn, next) => bus.QueueMessage(next) && goesOn);

        public void Dispose() => _messages.Clear();
    }
}
