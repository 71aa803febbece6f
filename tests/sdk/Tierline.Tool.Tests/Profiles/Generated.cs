using CsCheck;
using Tierline.Collector.Profiles;

namespace Tierline.Tool.Tests.Profiles;

/// <summary>Valid profiles, with figures from nothing to the largest and names that are hard to quote.</summary>
internal static class Generated
{
    private static readonly Gen<long> Size = Gen.OneOf(
        Gen.Long[0, 3], Gen.Long[0, 1L << 33], Gen.Long[0, 1L << 33], Gen.Const(long.MaxValue));

    private static readonly Gen<double> Seconds = Gen.OneOf(Gen.Const(0.0), Gen.Double[0, 100], Gen.Const(1e15));

    private static readonly Gen<string> Name = Gen.OneOfConst(
        "Shop", ".", "<b>", "\"", "'", "\\", "&amp;", "\n", "\0", "\u202E", "😀", "ß", "/*", "//", " ", "LoadThePriceHistory")
        .Array[0, 8].Select(string.Concat);

    private static readonly Gen<Site> Sites = Gen.Select(Name, Name.Null(), Size.Array[6], Gen.Enum<SiteKind>(), Gen.Bool)
        .Select((name, type, sizes, kind, flag) => new Site
        {
            Name = name,
            ElementType = type,
            File = type,
            Bytes = sizes[0],
            ColdBytes = Math.Min(sizes[0], sizes[1]),
            WriteHeavyBytes = Math.Min(sizes[0], sizes[2]),
            FastBytes = flag ? sizes[3] : null,
            SlowBytes = sizes[4],
            Count = sizes[5],
            Kind = kind,
            HoldsReferences = flag,
        });

    private static readonly Gen<GcSummary> Collections = Gen.Select(
        Size.Array[0, 3], Seconds, Size.Array[0, 5], Gen.Select(Seconds, Gen.Int[0, 2], Seconds, Gen.Bool).Array[0, 5])
        .Select((counts, pause, heaps, marks) => new GcSummary(
            counts, pause, pause, heaps, [.. marks.Select(mark => new GcMark(mark.Item1, mark.Item2, mark.Item3, mark.Item4))]));

    public static Gen<Profile> Profiles { get; } =
        from sites in Sites.Array[1, 6]
        from times in Seconds.Array[0, 6]
        from sizes in Size.Array[4].Array[times.Length]
        from bands in Bands(sites.Length, times.Length).Array[0, 12]
        from rest in Gen.Select(Name, Size.Array[16], Collections.Null(), Seconds)
        select new Profile
        {
            Process = new ProcessInfo(rest.Item1, 1, rest.Item1, false),
            Notes = [rest.Item1],
            HeatHistogram = rest.Item2,
            Gc = rest.Item3,
            DurationSeconds = rest.Item4,
            Sites = sites,
            Observations = [.. times.Order().Zip(sizes, (time, at) => new Observation(time, at[0], at[1], at[2], at[3]))],
            HeatMap = bands,
        };

    public static Gen<HeatBand> Bands(int sites, int observations) => Gen.Select(
        Size, Size, Gen.Int[0, sites - 1], Gen.String[Gen.Char[".0123456789"], observations, observations])
        .Select((address, bytes, site, heat) => new HeatBand(address, Math.Min(bytes, long.MaxValue - address), site, heat));
}
