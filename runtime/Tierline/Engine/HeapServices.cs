using Tierline.Platform;
using Tierline.Policies;
using Tierline.Tracking;

namespace Tierline.Engine;

/// <summary>What a heap takes from its surroundings. Tests replace these.</summary>
internal sealed record HeapServices
{
    /// <summary>Null on other systems than Linux, where no system call may be made.</summary>
    public Kernel? Kernel { get; init; } = Kernel.IsSupported ? Kernel.Real : null;

    /// <summary>The folder that holds <c>sys</c> and <c>proc</c>.</summary>
    public string Root { get; init; } = "/";

    public Func<MemoryReading> ReadLimit { get; init; } = static () => ProcessWide.Current.Limit.Read();

    public Func<GcState> ReadGc { get; init; } = GcMonitor.OfProcess.Read;

    public TimeProvider Clock { get; init; } = TimeProvider.System;

    /// <summary>False if the caller steps the engine itself.</summary>
    public bool HasThread { get; init; } = true;

    public Func<string, IPolicy?> CreatePolicy { get; init; } = PolicyCatalog.Create;

    /// <summary>False to take a fault's cost from its tier, where timing it would make decisions depend on the machine.</summary>
    public bool MeasuresFaults { get; init; } = true;

    /// <summary>A fault's cost that was timed beforehand, for a clock that is hurried. A busy disk answers sooner.</summary>
    public TimeSpan? FaultCost { get; init; }

    public long WriteBytesPerSecond { get; init; } = WriteAllowance.BytesPerSecond;

    /// <summary>How long disposal waits for pins before it leaves the release to the last of them.</summary>
    public TimeSpan PinWait { get; init; } = TimeSpan.FromSeconds(2);
}
