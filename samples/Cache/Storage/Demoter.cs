namespace Cache.Storage;

/// <summary>Demotes segments that are seldom read.</summary>
/// <remarks>
/// Tierline demotes by itself what is idle, but in a busy cache nothing is: a stray read reaches each segment every few seconds,
/// and an accessed bit cannot tell one read from a million. The store has the counts, so it decides. Promotion is left to
/// Tierline, which begins it when slow reads pass the tolerable slowdown; this plans for half of that, so the two do not fight.
/// </remarks>
internal sealed class Demoter(ValueLog log, double tolerableSlowdown)
{
    // What a page costs from a disk, the slowest tier.
    private static readonly TimeSpan PagePenalty = TimeSpan.FromMicroseconds(100);

    /// <summary>One round, judged by the reads since the last.</summary>
    /// <param name="busy">How long those reads would have taken at their highest rate.</param>
    public void Run(TimeSpan busy)
    {
        double tolerablePages = busy * tolerableSlowdown / PagePenalty;
        Segment[] segments = [.. log.Segments];
        long slowPages = segments.Where(segment => segment.IsDemoted).Sum(segment => segment.PagesRead);
        if (slowPages > tolerablePages)
        {
            // Tierline has been bringing them back, so the choice starts afresh.
            Array.ForEach(segments, segment => segment.IsDemoted = false);
            slowPages = 0;
        }

        foreach (Segment segment in segments.Where(IsCandidate).OrderBy(segment => segment.PagesRead))
        {
            slowPages += segment.PagesRead;
            segment.IsDemoted = slowPages <= tolerablePages / 2;
        }

        Array.ForEach(segments, segment => (segment.PagesRead, segment.IsSeasoned) = (0, segment.IsSealed));

        // Earlier choices are demoted again, in case a burst of reads has brought them back. Neighbours share a call.
        int[] chosen = [.. segments.Where(segment => segment.IsDemoted).Select(segment => segment.Index)];
        for (int first = 0, next = 1; first < chosen.Length; next++)
        {
            if (next == chosen.Length || chosen[next] != chosen[next - 1] + 1)
            {
                log.Demote(chosen[first], next - first);
                first = next;
            }
        }
    }

    // Fresh values get a whole round in which to be read.
    private static bool IsCandidate(Segment segment) =>
        segment is { IsDemoted: false, IsSealed: true } and ({ Group: Group.Cold } or { Group: Group.Fresh, IsSeasoned: true });
}
