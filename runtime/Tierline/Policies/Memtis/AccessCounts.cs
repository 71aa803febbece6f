using Tierline.Blocks;

namespace Tierline.Policies.Memtis;

/// <summary>
/// MEMTIS's counts (§4.1.2) with their cooling and thresholds (§4.2), which Colloid builds on too. A granule's count is its
/// <see cref="Usage.Hotness"/>. Accessor samples stand in for PEBS; a granule that was touched but never sampled, as through
/// a span, counts one sample a scan.
/// </summary>
internal sealed class AccessCounts(bool countsSubpages)
{
    /// <summary>The least that one of the paper's samples stands for. Cooling waits for samples of that weight.</summary>
    public const double PaperPeriod = 200;

    private const double AdaptationSamples = 100_000, CoolingAccesses = 2_000_000 * PaperPeriod;

    private readonly Survey _survey = new();
    private readonly SamplingController _sampling = new();
    private readonly HeatHistogram _histogram = new(), _baseHistogram = new();
    private long _samples;
    private double _sinceAdaptation, _sinceCooling;
    private TimeSpan _lastScan;

    public Thresholds Thresholds { get; private set; } = Thresholds.Initial;

    /// <summary>The thresholds there would be with base pages only.</summary>
    public Thresholds BaseThresholds { get; private set; } = Thresholds.Initial;

    /// <summary>
    /// Estimated accesses since the last scan that were to DRAM, and that were not. Whoever reads them resets them.
    /// </summary>
    public (double Fast, double Slow) Traffic { get; set; }

    /// <summary>The accesses that the latest samples each stood for.</summary>
    public double Weight { get; private set; } = double.PositiveInfinity;

    /// <summary>Equation 1: a huge page is that many times likelier to be sampled than one of its base pages.</summary>
    public static ulong BaseHotness(Region region, uint count) => (ulong)count * (ulong)region.PagesPerGranule;

    public static Entry[] Of(Region region) => Placer.StateOf<Entry>(region);

    public void Add(ReadOnlySpan<Finding> samples)
    {
        foreach (ref readonly Finding sample in samples)
        {
            (Region region, double accesses) = (sample.Region, sample.Used * sample.Weight);
            ref Usage usage = ref region.Usage[sample.Index];
            ref Entry entry = ref Of(region)[sample.Index];
            usage.Hotness += usage.Hotness < uint.MaxValue ? 1u : 0;
            (entry.WasSampled, Weight) = (true, sample.Weight);
            Count(sample.Granule, sample.Weight, accesses);
            if (countsSubpages && region.PagesPerGranule > 1)
            {
                (entry.Subpages ??= new uint[region.PagesPerGranule])[sample.Page % region.PagesPerGranule]++;
            }
        }
    }

    public void Scan(PolicyContext context)
    {
        _survey.Take(context);
        _sampling.Update(_samples, context.Now - _lastScan);
        (context.Sampling, _lastScan) = (_sampling.Plan, context.Now);
        foreach (Region region in context.Regions)
        {
            CountUnsampled(region);
        }

        _samples = 0;
        bool cools = _sinceCooling >= PaperScale.Accesses(context, CoolingAccesses);
        for (int index = 0; index < context.Regions.Count && cools; index++)
        {
            Cool(context.Regions[index]);
        }

        _sinceCooling = cools ? 0 : _sinceCooling;
        if (cools || _sinceAdaptation >= PaperScale.Count(context, AdaptationSamples) || context.FreePages[0] < 0)
        {
            Adapt(context);
        }
    }

    private static void Cool(Region region)
    {
        Entry[] entries = Of(region);
        for (int index = 0; index < region.Granules.Length; index++)
        {
            region.Usage[index].Hotness /= 2;
            foreach (ref uint count in entries[index].Subpages.AsSpan())
            {
                count /= 2;
            }
        }
    }

    private void Count(in Granule granule, double weight, double accesses)
    {
        (_samples, _sinceAdaptation) = (_samples + 1, _sinceAdaptation + 1);
        _sinceCooling += Math.Min(weight, PaperPeriod);
        Traffic = granule.Level == 0 ? (Traffic.Fast + accesses, Traffic.Slow) : (Traffic.Fast, Traffic.Slow + accesses);
    }

    private void CountUnsampled(Region region)
    {
        Entry[] entries = Of(region);
        for (int index = 0; index < region.Granules.Length; index++)
        {
            ref readonly Granule granule = ref region.Granules[index];
            ref Usage usage = ref region.Usage[index];
            ref Entry entry = ref entries[index];
            if (usage.WasTouched && !entry.WasSampled && _survey.IsFresh)
            {
                usage.Hotness++;
                double lines = region.PagesPerGranule == 1 ? 1 : region.GranuleBytes / 64.0;
                Count(granule, weight: lines, accesses: lines);
            }

            // What is new in DRAM, or was faulted in, starts at the hot threshold, so that it is not the first to be demoted.
            bool wasFaultedIn = entry.WasPaged && granule.Target == 0 && region.PagesPerGranule > 1;
            entry.WasPaged = region.IsPaged(granule.Target);
            if (wasFaultedIn || (!entry.IsKnown && (granule.ResidentPages > 0 || granule.Level > 0)))
            {
                entry.IsKnown = true;
                usage.Hotness = granule.Target == 0 ? Math.Max(usage.Hotness, 1u << Thresholds.Hot) : usage.Hotness;
            }

            (entry.WasSampled, usage.Heat) = (false, usage.Hotness);
        }
    }

    private void Adapt(PolicyContext context)
    {
        _histogram.Clear();
        _baseHistogram.Clear();
        foreach (Region region in context.Regions)
        {
            Entry[] entries = Of(region);
            for (int index = 0; index < region.Granules.Length; index++)
            {
                ref readonly Entry entry = ref entries[index];
                int pages = entry.IsKnown ? region.PagesOf(index) : 0;
                _histogram.Add(region.Usage[index].Hotness, entry.IsSplit ? 0 : pages);
                _baseHistogram.Add(region.Usage[index].Hotness, entry.Subpages is null ? pages : 0);

                // Most subpages have no samples, and are counted together.
                int unsampled = entry.Subpages?.Length ?? 0, own = entry.IsSplit ? 1 : 0;
                for (Span<uint> rest = entry.Subpages; rest.IndexOfAnyExcept(0u) is >= 0 and int next; rest = rest[(next + 1)..])
                {
                    _histogram.Add(BaseHotness(region, rest[next]), own);
                    _baseHistogram.Add(BaseHotness(region, rest[next]), 1);
                    unsampled--;
                }

                _histogram.Add(0, unsampled * own);
                _baseHistogram.Add(0, unsampled);
            }
        }

        (Thresholds, BaseThresholds) =
            (Thresholds.Adapt(_histogram, context.FastPages), Thresholds.Adapt(_baseHistogram, context.FastPages));
        _sinceAdaptation = 0;
    }

    internal struct Entry
    {
        /// <summary>The counts of its base pages; null until one is sampled.</summary>
        public uint[]? Subpages;

        /// <summary>Whether its base pages are placed one by one.</summary>
        public bool IsSplit;

        public bool IsKnown;

        public bool WasSampled;

        /// <summary>Whether it was on swap or storage at the last scan.</summary>
        public bool WasPaged;
    }
}
