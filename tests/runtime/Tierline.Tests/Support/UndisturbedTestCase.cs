using System.Diagnostics.CodeAnalysis;
using Xunit.Abstractions;
using Xunit.Sdk;

namespace Tierline.Tests.Support;

/// <summary>A test that says which pages of a file are in DRAM, which holds only while the kernel reclaims none itself.</summary>
/// <remarks>
/// A failure during which the kernel did reclaim says nothing, so the test runs again. Any other failure stands, as does one
/// in which a wrong byte was seen.
/// </remarks>
[SuppressMessage("Usage", "xUnit3000", Justification = "It is made in the process that runs it, and never leaves that.")]
[SuppressMessage("Usage", "xUnit3001", Justification = "As above.")]
internal sealed class UndisturbedTestCase(IXunitTestCase test) : IXunitTestCase
{
    // Dirty pages are written back for some time before they are reclaimed, which disturbs too.
    private const int MostRuns = 4, WriteBackSeconds = 3;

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
            (long reclaimed, long wrong) = (ReclaimedPages(), Pattern.WrongSoFar);
            using var held = new HeldMessages();
            RunSummary summary = await test.RunAsync(
                diagnosticMessageSink, held, constructorArguments, new ExceptionAggregator(aggregator), cancellationTokenSource);
            if (summary.Failed == 0 || run == MostRuns || Pattern.WrongSoFar != wrong
                || !Workers.WaitUntil(() => ReclaimedPages() != reclaimed, WriteBackSeconds))
            {
                held.Messages.ForEach(message => messageBus.QueueMessage(message));
                return summary;
            }

            diagnosticMessageSink.OnMessage(
                new DiagnosticMessage($"{DisplayName} failed while the kernel reclaimed memory, and runs again."));
        }
    }

    public void Serialize(IXunitSerializationInfo info) => test.Serialize(info);

    public void Deserialize(IXunitSerializationInfo info) => test.Deserialize(info);

    // Pages that a process asks to have paged out are not among these.
    private static long ReclaimedPages() => File.Exists("/proc/vmstat")
        ? File.ReadLines("/proc/vmstat").Select(line => line.Split(' '))
            .Where(words => words[0] is "pgscan_file" or "drop_pagecache").Sum(words => long.Parse(words[1], null))
        : 0;

    private sealed class HeldMessages : IMessageBus
    {
        public List<IMessageSinkMessage> Messages { get; } = [];

        public bool QueueMessage(IMessageSinkMessage message)
        {
            Messages.Add(message);
            return true;
        }

        public void Dispose() => Messages.Clear();
    }
}
