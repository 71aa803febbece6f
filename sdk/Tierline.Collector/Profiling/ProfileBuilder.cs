using Tierline.Collector.Heap;
using Tierline.Collector.Profiles;
using Tierline.Collector.Symbols;

namespace Tierline.Collector.Profiling;

/// <summary>Turns an account into a profile: origins get their names, and those that share one become a site.</summary>
internal static class ProfileBuilder
{
    /// <summary>With no terms, it predicts nothing.</summary>
    public static Profile Build(Profile heading, Account account, SymbolTable symbols, bool withHistory, RunTerms? terms = null)
    {
        account.Recount();
        Census last = account.Last;
        List<(Site Site, Origin[] Origins)> sites =
        [
            .. account.Origins.All
                .GroupBy(origin => (Place: Locate(origin, symbols), origin.Kind, origin.ElementType,
                    origin is { ElementType: null, HoldsReferences: true }))
                .Where(group => !group.Key.Place.IsOwn)
                .Select(group => (Site: Sum(group.Key.Place, [.. group], account), Origins: group.ToArray()))
                .Where(each => each.Origins.Any(origin => origin.Kind != SiteKind.Region || origin.CountedObjects > 0))
                .Where(each => each.Site.Bytes > 0 || each.Site.Name != SymbolTable.Unnamed.Name)
                .OrderByDescending(each => each.Site.ColdBytes)
                .ThenByDescending(each => each.Site.Bytes)
                .ThenByDescending(each => each.Site.AllocatedBytes)
                .ThenBy(each => each.Site.Name, StringComparer.Ordinal),
        ];
        GcSummary gc = account.Gc.Summarize();
        Prediction? prediction = terms is not null && account.Hindrances is { } hindrances
            && last.Images.Skip(1).All(image => image.ProcessColdAfter is null)
                ? new Predictor(terms, account.Recent.Settled(last), hindrances, gc.Marks, last.Time).Predict()
                : null;
        History? history = withHistory ? account.History : null;
        return heading with
        {
            DurationSeconds = last.Observation.Seconds,
            ColdAfterSeconds = account.ColdAfter.TotalSeconds,
            LostEvents = account.LostEvents,
            Notes = [.. heading.Notes, .. Notes(account, sites.ConvertAll(each => each.Site), prediction)],
            Sites = sites.ConvertAll(each => each.Site),
            SmallTypes = account.Types is []
                ? null
                : [.. account.Types.Select(type => new SmallType(type.Name, type.ColdBytes, type.MixedBytes))],
            Prediction = prediction,
            HeatHistogram = last.Histogram,
            Observations = history?.Observations ?? [last.Observation],
            HeatMap = history?.Draw(sites.Index()
                .SelectMany(site => site.Item.Origins.Select(origin => (origin, site.Index))).ToDictionary()) ?? [],
            Gc = withHistory ? gc : gc with { Marks = [] },
            Tiers = last.Images.SelectMany(image => image.BytesByTier).GroupBy(tier => tier.Key, tier => tier.Value)
                .Select(tier => new TierUse(tier.Key, tier.Sum())).ToList(),
            SplitBytes = last.SplitBytes > 0 ? last.SplitBytes : null,
            Moves = last.Images.Aggregate(new MoveCounts(0, 0, 0, 0, 0), (sum, image) => sum.Plus(image.Moves)),
            Pauses = PauseSummary.Sum(last.Images.SelectMany(image => image.Pauses)),
            Slowdown = Slowdown.Sum(last.Images.SelectMany(image => image.Slowdowns)),
        };
    }

    /// <summary>
    /// A site that a profile showed to be write-heavy gets no file, and so cannot be seen to be write-heavy again. Without this,
    /// every other profile would lose the finding.
    /// </summary>
    public static Profile KeepWriteHeavy(Profile profile, Profile earlier)
    {
        ILookup<string, Site> before = earlier.Sites.ToLookup(site => site.Name, StringComparer.Ordinal);
        long Known(Site site) => before[site.Name].Select(old => old.Bytes == 0 ? 0 : (double)old.WriteHeavyBytes / old.Bytes)
            .Select(share => (long)(share * site.Bytes)).DefaultIfEmpty().Max();
        return profile with
        {
            Sites =
            [
                .. profile.Sites.Select(site => site is { Kind: SiteKind.Buffer, WriteHeavyBytes: 0 }
                    ? site with { WriteHeavyBytes = Math.Min(Known(site), site.Bytes - site.ColdBytes) }
                    : site),
            ],
        };
    }

    private static Place Locate(Origin origin, SymbolTable symbols) =>
        origin.Label is { } label ? new Place(label, origin.File, origin.Line) : symbols.Locate(origin.Stack);

    private static Site Sum(Place place, Origin[] origins, Account account)
    {
        Tally[] tallies = [.. origins.Select(account.Last.Tallies.GetValueOrDefault).OfType<Tally>()];
        return new Site
        {
            Name = place.Name,
            Kind = origins[0].Kind,
            ElementType = origins[0].ElementType,
            File = place.File,
            Line = place.Line,
            Count = tallies.Sum(tally => tally.Count),
            Bytes = tallies.Sum(tally => tally.Bytes),
            ColdBytes = tallies.Sum(tally => tally.ColdBytes),
            FastBytes = tallies.Sum(tally => tally.FastBytes),
            SlowBytes = tallies.Sum(tally => tally.SlowBytes),
            WriteHeavyBytes = tallies.Sum(tally => tally.WriteHeavyBytes),
            HoldsReferences = origins.Any(origin => origin.HoldsReferences),
            AllocatedBytes = origins.Sum(origin => origin.AllocatedBytes),
        };
    }

    private static IEnumerable<string> Notes(Account account, List<Site> sites, Prediction? prediction)
    {
        if (prediction?.MovedBytes > account.Last.Observation.ColdBytes * 1.25)
        {
            yield return "Memory that had been cold was used again near the end. The prediction takes that for a sweep, and is "
                + "for the time between sweeps; a longer recording shows how often they come.";
        }

        if (account.LostEvents > 0)
        {
            yield return $"The runtime dropped {account.LostEvents:N0} events, so some arrays may have no site; "
                + "a larger --buffer would hold them.";
        }

        if (account.WasSampledInBursts)
        {
            yield return "The process allocates so much that its allocations were sampled in bursts, so some arrays have "
                + "no site.";
        }

        if (account.History is not null && account.Last.Time < account.ColdAfter * 1.5)
        {
            yield return $"The recording took {account.Last.Time.TotalSeconds:0.#} s and memory is cold after "
                + $"{account.ColdAfter.TotalSeconds:0.###} s; record for longer, or lower --cold-after.";
        }

        if (sites.Exists(site => site is { Kind: SiteKind.Region, Bytes: > 1 << 20 })
            && account is { LostEvents: 0, WasSampledInBursts: false })
        {
            yield return "Arrays whose allocation was not seen are listed together; at an attach, --types names them.";
        }

        foreach (TimeSpan own in account.Last.Images.SelectMany(image => image.BuffersColdAfter).Distinct()
            .Where(own => own != account.ColdAfter))
        {
            yield return $"The application has a heap of its own whose buffers are cold after {own.TotalSeconds:0.###} s.";
        }

        foreach (string problem in account.Last.Images.SelectMany(image => image.Problems).Distinct())
        {
            yield return $"In the process, {problem.TrimEnd('.')}.";
        }
    }
}
