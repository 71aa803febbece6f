using System.Diagnostics;
using System.Reflection;
using System.Runtime;
using Tierline.Agent.Protocol;
using Tierline.Diagnostics;

namespace Tierline.Agent;

/// <summary>The agent's work for one command: it reports until the command hangs up. Nothing of it is left after.</summary>
internal static class Session
{
    // Asking the kernel where pages are takes at most a hundredth of a core.
    private const int RestPerReport = 100;

    private static readonly TimeSpan LongestDelayOfExit = TimeSpan.FromSeconds(5);

    public static void Run(Channel channel, Action onReady)
    {
        HeapRegistry.IsPrivate = true;
        using var heartbeat = new Heartbeat();
        channel.Send(new Hello(
            Assembly.GetEntryAssembly()?.GetName().Name ?? Path.GetFileName(Environment.ProcessPath) ?? "",
            Environment.Version.ToString(),
            GCSettings.IsServerGC,
            HasEvents: !AppContext.TryGetSwitch("System.Diagnostics.Tracing.EventSource.IsSupported", out bool on) || on)
        {
            Images = Watcher.TakeImages(),
        });
        Start start = channel.ReadStart();
        using Watcher? watcher = CreateWatcher(channel, start);
        onReady();
        if (watcher is null)
        {
            return;
        }

        var ending = new TaskCompletionSource();
        Thread reporter = Entry.Spawn(() => Report(channel, watcher, heartbeat, start, ending.Task));
        void End(TimeSpan wait)
        {
            ending.TrySetResult();
            reporter.Join(wait);
        }

        EventHandler onExit = (_, _) => End(LongestDelayOfExit);
        AppDomain.CurrentDomain.ProcessExit += onExit;
        try
        {
            channel.AwaitEnd();
        }
        finally
        {
            End(Timeout.InfiniteTimeSpan);
            AppDomain.CurrentDomain.ProcessExit -= onExit;
        }
    }

    private static Watcher? CreateWatcher(Channel channel, Start start)
    {
        Watcher watcher;
        try
        {
            watcher = new Watcher(new TieringOptions(start.Variables.GetValueOrDefault));
        }
        catch (Exception error)
        {
            channel.Send(new Started(error.Message, [], ""));
            return null;
        }

        channel.Send(new Started("", watcher.Tiers, watcher.PauseProblem));
        return watcher;
    }

    // The last report is made when the process exits, or when the command hangs up.
    private static void Report(Channel channel, Watcher watcher, Heartbeat heartbeat, Start start, Task ending)
    {
        try
        {
            var clock = Stopwatch.StartNew();
            (TimeSpan due, TimeSpan lastCost) = (TimeSpan.Zero, TimeSpan.Zero);
            for (bool isLast = false; !isLast;)
            {
                isLast = ending.Wait(Heartbeat.Interval);
                if (clock.Elapsed is var now && (isLast || now >= due))
                {
                    TimeSpan cpu = Platform.Kernel.ThreadCpuTime();
                    Report report = watcher.Observe();
                    channel.Send(report);

                    // An exit may not wait for the sample, and the report must not be lost with it.
                    if (isLast && start.SamplesTypes && watcher.SampleTypes() is [_, ..] types)
                    {
                        channel.Send(report with { Heap = null, Types = types });
                    }

                    // One costly report has compiled code; two in a row show what the next will cost.
                    TimeSpan cost = Platform.Kernel.ThreadCpuTime() - cpu;
                    (due, lastCost) = (now + Times.Max(start.Interval, Times.Min(cost, lastCost) * RestPerReport), cost);
                }

                heartbeat.Beat();
            }
        }
        catch
        {
            channel.Dispose();
            throw;
        }
    }
}
