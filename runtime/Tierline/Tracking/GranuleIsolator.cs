using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tracking;

/// <summary>
/// Reads single granules from smaps by giving each a mapping of its own for a moment. Accessed and dirty bits live in the
/// page tables, so what happened before the split is not lost, and the mappings are needed only while they are read.
/// </summary>
internal sealed class GranuleIsolator(Smaps smaps)
{
    // 8 GiB. More would make one reading long, and hold many mappings that the runtime might want.
    private const int MaxGranulesAtOnce = 4096;

    private readonly List<(Marks Marks, Run Run, Reader Reader)> _waiting = [];

    /// <summary>Gets a granule's own mapping, or null if it could not be given one.</summary>
    public delegate void Reader(Marks marks, int granule, Mapping? mapping);

    public void Add(Marks marks, Run run, Reader reader)
    {
        if (!run.IsEmpty)
        {
            _waiting.Add((marks, run, reader));
        }
    }

    /// <summary>Reads all that was added, in that order. It changes marks, so the regions must be armed again.</summary>
    public void Read()
    {
        for (int first = 0, end; first < _waiting.Count; first = end)
        {
            int room = Math.Min(ProcessWide.Current.Mappings.Spare, MaxGranulesAtOnce);
            long highest = 0;
            for (end = first; end < _waiting.Count && (room -= _waiting[end].Run.Count + 4) >= 0; end++)
            {
                Stripe(_waiting[end].Marks, _waiting[end].Run);
                highest = Math.Max(highest, _waiting[end].Marks.Region.RangeOf(_waiting[end].Run).End);
            }

            smaps.ReadBelow(highest);
            end = Math.Max(end, first + 1);
            for (int next = first; next < end; next++)
            {
                (Marks marks, Run run, Reader reader) = _waiting[next];
                for (int index = run.First; index < run.End; index++)
                {
                    reader(marks, index, smaps.Total(marks.Region.RangeOf(index)));
                }

                marks.Set(run, marked: false);
            }
        }

        _waiting.Clear();
    }

    private static void Stripe(Marks marks, Run run)
    {
        Region region = marks.Region;
        for (int index = Math.Max(0, run.First - 1); index < Math.Min(run.End + 1, region.Granules.Length); index++)
        {
            marks.Set(new Run(index, 1), marked: index % 2 == 0, isBrief: true);
        }

        if (run.End >= region.Granules.Length - 1)
        {
            marks.SetFence(marked: region.Granules.Length % 2 == 0);
        }
    }
}
