using Microsoft.Extensions.Logging;

namespace Tierline.Hosting;

/// <summary>Every log message. People filter and alert on the numbers and names, so neither is changed or used again.</summary>
internal static partial class Log
{
    [LoggerMessage(1, LogLevel.Information, "Heap '{Heap}' uses the tiers {Tiers}: policy {Policy}, cold after {ColdAfter}, "
        + "budget {FastBudget}, tolerable slowdown {TolerableSlowdown}.")]
    public static partial void Started(
        this ILogger logger, string heap, string tiers, string policy, TimeSpan coldAfter, string fastBudget,
        string tolerableSlowdown);

    [LoggerMessage(2, LogLevel.Information, "The storage tier writes buffers' contents to nameless files in {Directory}.")]
    public static partial void UsesStorage(this ILogger logger, string directory);

    [LoggerMessage(EventId = 3, Message = "The tier {Tier} cannot be used: {Reason}.")]
    public static partial void TierUnavailable(this ILogger logger, LogLevel level, string tier, string reason);

    [LoggerMessage(4, LogLevel.Warning, "Tiered.* does not follow this host's configuration: it was used before the host was "
        + "built, or belongs to another host. Inject TieredHeap instead.")]
    public static partial void NotDefault(this ILogger logger);

    [LoggerMessage(5, LogLevel.Information, "Heap '{Heap}' has stopped: {DemotedBytes} bytes demoted, {PromotedBytes} promoted, "
        + "{FailedMoves} failed moves, {EngineCpuTime} of engine CPU.")]
    public static partial void Stopped(
        this ILogger logger, string heap, long demotedBytes, long promotedBytes, long failedMoves, TimeSpan engineCpuTime);

    [LoggerMessage(6, LogLevel.Information, "The whole process is tiered by {Manager}.")]
    public static partial void TiersProcess(this ILogger logger, string manager);

    [LoggerMessage(7, LogLevel.Information, "The process {Report}")]
    public static partial void ProcessReport(this ILogger logger, string report);

    [LoggerMessage(10, LogLevel.Information, "{Key} has changed from {OldValue} to {NewValue}.")]
    public static partial void OptionChanged(this ILogger logger, string key, string oldValue, string newValue);

    [LoggerMessage(11, LogLevel.Warning, "{Key} has changed to {NewValue}, which needs a restart. Until then it is {OldValue}.")]
    public static partial void OptionNeedsRestart(this ILogger logger, string key, string oldValue, string newValue);

    [LoggerMessage(12, LogLevel.Error, "A change of the configuration is ignored. {Mistake}")]
    public static partial void OptionIgnored(this ILogger logger, string mistake);

    [LoggerMessage(13, LogLevel.Information, "The memory limit has changed from {OldBytes} to {NewBytes} bytes.")]
    public static partial void MemoryLimitChanged(this ILogger logger, long oldBytes, long newBytes);

    [LoggerMessage(EventId = 14, Message = "{Outcome}")]
    public static partial void Switched(this ILogger logger, LogLevel level, string outcome);

    [LoggerMessage(20, LogLevel.Warning, "{Description}")]
    public static partial void TierLost(this ILogger logger, string description);

    [LoggerMessage(21, LogLevel.Warning, "{Description}")]
    public static partial void Thrashing(this ILogger logger, string description);

    [LoggerMessage(22, LogLevel.Warning, "{Description}")]
    public static partial void OverBudget(this ILogger logger, string description);

    [LoggerMessage(23, LogLevel.Error, "{Description}")]
    public static partial void EngineProblem(this ILogger logger, string description);

    [LoggerMessage(24, LogLevel.Information, "Recovered from: {Trouble}.")]
    public static partial void Recovered(this ILogger logger, string trouble);

    [LoggerMessage(25, LogLevel.Warning, "{Count} moves left memory where it was, {Total} since the start. No data is lost, "
        + "and they are tried again later.")]
    public static partial void MovesFailed(this ILogger logger, long count, long total);

    [LoggerMessage(26, LogLevel.Warning, "The tiered buffer '{Buffer}' ({SizeBytes} bytes) was never disposed, so its memory "
        + "stays allocated. Dispose it.")]
    public static partial void BufferLeaked(this ILogger logger, string buffer, long sizeBytes);

    [LoggerMessage(27, LogLevel.Warning, "{Count} more tiered buffers ({SizeBytes} bytes) were never disposed. "
        + "A snapshot lists them.")]
    public static partial void MoreBuffersLeaked(this ILogger logger, long count, long sizeBytes);

    [LoggerMessage(28, LogLevel.Warning, "Of the tiered buffers, {Description}.")]
    public static partial void BuffersDetached(this ILogger logger, string description);
}
