using Tierline.Collector.Profiles;

namespace Tierline.Tool.Report;

/// <summary>What it takes to have a site's saving.</summary>
internal enum Effort
{
    /// <summary>There is nothing worth having, or Tierline is at it already.</summary>
    None,

    /// <summary>The tool can move the arrays as they are.</summary>
    Command,

    CodeChange,

    /// <summary>Too little is known of the memory.</summary>
    AnotherProfile,

    /// <summary>The machine has no tier that suits it.</summary>
    AnotherTier,
}

/// <summary>What to do about a site, in a short plain sentence that holds none of the profile's own text.</summary>
internal sealed record NextStep(Effort Effort, string Sentence)
{
    // The analyzers' thresholds: TL0001 must really appear where it is promised.
    private const long SmallestTiered = 4 << 20, Large = 64 << 20;
    private const double ColdShare = 0.75, HotShare = 0.25, WriteHeavyShare = 0.5;
    private const string Warning = "Save the profile in the project as tierline.profile.json, and TL0001 points at its line.";

    public static string For(Site site, Profile profile) => Of(site, profile).Sentence;

    /// <summary>The cold bytes that are still in DRAM. What has left it counts as cold, so as not to overstate.</summary>
    public static long Saving(Site site) => Math.Clamp(site.ColdBytes - site.SlowBytes, 0, InDram(site));

    public static long InDram(Site site) => Math.Clamp(site.FastBytes ?? site.Bytes - site.SlowBytes, 0, site.Bytes);

    public static NextStep Of(Site site, Profile profile)
    {
        long saving = Saving(site);
        return site switch
        {
            { Bytes: 0, AllocatedBytes: > 0 } => Nothing("Nothing to do: what it allocated has died."),
            { Bytes: 0 } => Nothing("Nothing to do: none of it was alive."),
            { Kind: SiteKind.Buffer } when saving >= SmallestTiered && site.SlowBytes == 0 =>
                Nothing("Already a tiered buffer; if it stays in DRAM, run tierline doctor."),
            { Kind: SiteKind.Buffer } => Nothing("Already tiered."),
            { SlowBytes: > 0 } when saving < SmallestTiered => Nothing("Already tiered."),
            { FastBytes: 0 } => Nothing("Nothing to do: it was never touched, so it takes no DRAM."),
            _ when saving == 0 && profile.DurationSeconds > 0 && profile.DurationSeconds < profile.ColdAfterSeconds =>
                new(Effort.AnotherProfile, "Record for longer: nothing had time to go cold."),
            _ when saving < HotShare * InDram(site) && saving < Large => Nothing("Leave it in DRAM: it is hot."),
            _ when saving < SmallestTiered => Nothing("Leave it in DRAM: there is too little to gain."),
            { Kind: SiteKind.Region or SiteKind.Type, HoldsReferences: false } when !CanRun(profile) =>
                new(Effort.AnotherProfile, "Profile from launch, with tierline profile -- COMMAND, to name its method."),
            _ => ForColdArrays(site, profile),
        };
    }

    private static NextStep ForColdArrays(Site site, Profile profile)
    {
        if (CanRun(profile) && !IsLeftByRun(site, profile))
        {
            string tier = HasNode(profile) ? "a slow node" : profile.ArrayTiers is ["storage"] ? "storage" : "swap";
            return new(Effort.Command, $"Start the process with tierline run, which moves the cold part to {tier}."
                + (GetsWarning(site) ? $" Or: {Warning}" : ""));
        }

        return site switch
        {
            _ when CanRun(profile) && (site.HoldsReferences || site.Kind is not (SiteKind.Array or SiteKind.PinnedArray)) =>
                new(Effort.AnotherTier, "It would stay in DRAM under tierline run; the prediction says why."),
            { Kind: SiteKind.Native } =>
                new(Effort.AnotherTier, "It is native memory, so it needs a pause, swap or a slow NUMA node."),
            { HoldsReferences: true } =>
                new(Effort.AnotherTier, "It holds references, so it needs a pause, swap or a slow NUMA node."),
            _ when site.WriteHeavyBytes >= WriteHeavyShare * site.Bytes =>
                new(Effort.AnotherTier, "It is rewritten constantly, so it needs swap or a slow NUMA node."),
            _ when site.Bytes / Math.Max(1, site.Count) < SmallestTiered =>
                new(Effort.CodeChange, "Its arrays are too small to tier apart; keep them in one buffer from Tiered.Allocate."),
            _ when GetsWarning(site) => new(Effort.CodeChange, Warning),
            _ => new(Effort.CodeChange, "Replace the array with a buffer from Tiered.Allocate, which can go to storage."),
        };
    }

    private static bool IsLeftByRun(Site site, Profile profile) => profile.Prediction is { } prediction
        && (prediction.SavedBytes == 0 || (site.HoldsReferences && prediction.CollectedBytes == 0 && !HasNode(profile)));

    private static bool GetsWarning(Site site) => site is { Kind: SiteKind.Array, Bytes: >= Large, HoldsReferences: false }
        && site.ColdBytes >= ColdShare * site.Bytes && site.WriteHeavyBytes < WriteHeavyShare * site.Bytes
        && site.Bytes / Math.Max(1, site.Count) >= SmallestTiered;

    private static bool HasNode(Profile profile) =>
        profile.ArrayTiers.Any(tier => tier.StartsWith("numa", StringComparison.Ordinal));

    private static bool CanRun(Profile profile) => profile.ArrayTiers.Count > 0;

    private static NextStep Nothing(string sentence) => new(Effort.None, sentence);
}
