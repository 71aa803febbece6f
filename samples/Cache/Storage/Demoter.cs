using Tierline;

namespace Cache.Storage;

/// <summary>Demotes segments that are seldom read.</summary>
/// <remarks>
/// Tierline demotes by itself what is idle, but in a busy cache nothing is: a stray read reaches each segment every few seconds,
/// and an accessed bit cannot tell one read from a million. The store has the counts, so it decides. Tierline promotes when
/// slow reads pass the tolerable slowdown; this plans for half of that, so the two do not fight.
/// </remarks>
internal sealed class Demoter(ValueLog log, TieringOptions options)
{
    private const int MaxShares = 4;

    // What a page costs from a disk, the slowest tier.
    private static readonly TimeSpan PagePenalty = TimeSpan.FromMicroseconds(100);

    /// <summary>One round, judged by the reads since the last.</summary>
    /// <param name="busy">How long those reads would have taken at their highest rate.</param>
    public void Run(TimeSpan busy)
    {
        Segment[] segments = [.. log.Segments];
        double tolerablePages = busy * options.TolerableSlowdown / PagePenalty;

        // Where reads are spread evenly, the whole allowance would buy a sliver of memory, and is better not spent.
        double worthwhilePages = MaxShares * tolerablePages / segments.Length;
        long slowPages = segments.Where(segment => segment.IsDemoted).Sum(segment => segment.PagesRead);
        if (slowPages > tolerablePages || HaveComeBack(segments))
        {
            Array.ForEach(segments, segment => segment.IsDemoted = false);
            slowPages = 0;
        }

        Segment[] chosen =
        [
            .. segments.Where(segment => IsCandidate(segment) && segment.PagesRead <= worthwhilePages)
                .OrderBy(segment => segment.PagesRead)
                .TakeWhile(segment => (slowPages += segment.PagesRead) <= tolerablePages / 2)
                .OrderBy(segment => segment.Index),
        ];

        // Tierline leaves a few busy granules on the slow tier for as long as the allowance covers them. With a budget,
        // they may be there because there is no room.
        double busyPages = Math.Max(worthwhilePages, Segment.Bytes / Environment.SystemPageSize / 2);
        Segment[] wanted = [.. segments.Where(segment => segment.PagesRead > busyPages && options.FastBudget is null)];

        Array.ForEach(segments, segment => (segment.PagesRead, segment.IsSeasoned) = (0, segment.IsSealed));
        Array.ForEach(wanted, log.Prefetch);
        Array.ForEach(wanted, segment => segment.IsDemoted = false);
        Demote(chosen);
    }

    // Fresh values get a whole round in which to be read.
    private static bool IsCandidate(Segment segment) =>
        segment is { IsDemoted: false, IsSealed: true } and ({ Group: Group.Cold } or { Group: Group.Fresh, IsSeasoned: true });

    // A burst of reads has them promoted, and only the kernel knows whether there was one.
    private bool HaveComeBack(Segment[] segments) =>
        log.GetSnapshot().SlowBytes < 0.95 * segments.Where(segment => segment.IsDemoted).Sum(segment => (long)segment.UsedBytes);

    private void Demote(Segment[] chosen)
    {
        Array.ForEach(chosen, segment => segment.IsDemoted = true);
        for (int first = 0, next = 1; first < chosen.Length; next++)
        {
            // Neighbours share a call.
            if (next == chosen.Length || chosen[next].Index != chosen[next - 1].Index + 1)
            {
                log.Demote(chosen[first].Index, next - first);
                first = next;
            }
        }
    }
}
