using Tierline.Blocks;
using Tierline.Policies;
using Tierline.Simulation.Baselines;
using Tierline.Simulation.Hosting;
using Tierline.Simulation.Traces;

namespace Tierline.Simulation;

/// <summary>Replays a trace under one policy or baseline.</summary>
internal static class Simulator
{
    private const int ChunkAccesses = 8192;
    private const double DefaultAccessesPerSecond = 25_000;

    private static readonly TimeSpan ShortestDefaultDuration = TimeSpan.FromMinutes(10);

    public static IReadOnlyList<string> Policies { get; } = [.. PolicyCatalog.Names, "lru", "optimal"];

    /// <exception cref="ArgumentException">The policy is unknown, or the settings do not go together.</exception>
    public static SimulationResult Run(
        ITrace trace, string policy, SimulationSettings settings, CancellationToken cancellation = default)
    {
        if (!Policies.Contains(policy))
        {
            throw new ArgumentException($"There is no policy '{policy}'. Choose from: {string.Join(", ", Policies)}.");
        }

        return PolicyCatalog.Names.Contains(policy) && PolicyCatalog.Create(policy) is { } live
            ? Run(trace, policy, live, settings, cancellation)
            : Replay(trace, policy, settings, liveGranules: false, (layout, machine) => policy switch
            {
                // With no budget, nothing has to make room.
                _ when policy == "none" || settings.FastPages is null => new FirstTouch(layout, machine),
                "lru" => new Lru(trace.Pages.Count, machine, settings),
                _ when settings.Model == AccessModel.Swap => new Belady(trace, machine, cancellation),
                _ => new BestStatic(trace, machine, cancellation),
            }, cancellation);
    }

    /// <summary>Runs one of the library's policies, which may have been made with other than its usual parts.</summary>
    public static SimulationResult Run(
        ITrace trace, string name, IPolicy policy, SimulationSettings settings, CancellationToken cancellation = default) =>
        Replay(trace, name, settings, liveGranules: settings.FastPages is null, (layout, machine) =>
            new PolicyHost(policy, layout, machine, settings, DurationOf(trace, settings)), cancellation);

    /// <summary>Calls an action with each chunk of a trace's pages.</summary>
    public static void ForEachChunk(
        ITrace trace, Action<ReadOnlySpan<int>, ReadOnlySpan<long>> action, CancellationToken cancellation)
    {
        (int[] pages, long[] ticks) = (new int[ChunkAccesses], new long[ChunkAccesses]);
        using ITraceCursor cursor = trace.Open();
        for (int count; (count = cursor.Read(pages, ticks)) > 0;)
        {
            cancellation.ThrowIfCancellationRequested();
            action(pages.AsSpan(0, count), ticks.AsSpan(0, count));
        }
    }

    private static TimeSpan DurationOf(ITrace trace, SimulationSettings settings) =>
        trace.Duration ?? settings.Duration
            ?? Times.Max(ShortestDefaultDuration, TimeSpan.FromSeconds(trace.Accesses / DefaultAccessesPerSecond));

    private static SimulationResult Replay(
        ITrace trace, string name, SimulationSettings settings, bool liveGranules, Func<Layout, Machine, IPlacement> create,
        CancellationToken cancellation)
    {
        Check(settings);
        var layout = new Layout(trace.Pages, settings.HugePages, liveGranules);
        var machine = new Machine(settings, layout.Pages);
        IPlacement placement = create(layout, machine);
        (bool isTimed, double ticksPerAccess) =
            (trace.Duration is not null, (double)DurationOf(trace, settings).Ticks / trace.Accesses);
        long done = 0, tick = SamplingPlan.Tick.Ticks, tickEnd = tick;
        ForEachChunk(trace, Serve, cancellation);
        machine.EndTick();
        return machine.Result(name, DurationOf(trace, settings));

        void Serve(ReadOnlySpan<int> pages, ReadOnlySpan<long> ticks)
        {
            for (int count; !pages.IsEmpty; pages = pages[count..], ticks = ticks[count..], done += count)
            {
                long time = isTimed ? ticks[0] : (long)(done * ticksPerAccess);
                if (time >= tickEnd)
                {
                    machine.EndTick();
                    tickEnd = ((time / tick) + 1) * tick;
                    placement.Advance(new TimeSpan(tickEnd - tick));
                }

                count = isTimed
                    ? ticks.IndexOfAnyInRange(tickEnd, long.MaxValue) is >= 0 and int later ? later : pages.Length
                    : (int)Math.Clamp(Math.Ceiling(tickEnd / ticksPerAccess) - done, 1, pages.Length);
                placement.Access(pages[..count]);
            }
        }
    }

    private static void Check(SimulationSettings settings)
    {
        string? problem = settings switch
        {
            { FastPages: < 1 } => "The fast tier needs at least one page.",
            { FastPages: null, FourNodes: true } => "Four nodes need a size for the fast tier.",
            { FastPages: not null, Model: AccessModel.Swap, HugePages: true } =>
                "Huge pages need the model 'direct': swap moves base pages.",
            { Model: AccessModel.Swap, FourNodes: true } => "Four nodes need the model 'direct'.",
            _ when settings.Load + settings.Contention >= 1 =>
                "Load and contention together must be below 100%, where latency has no bound.",
            _ => null,
        };
        if (problem is not null)
        {
            throw new ArgumentException(problem);
        }
    }
}
