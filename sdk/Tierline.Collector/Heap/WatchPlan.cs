using Tierline.Agent.Protocol;
using Tierline.Tiers;

namespace Tierline.Collector.Heap;

/// <summary>Decides which ranges the agent watches.</summary>
/// <remarks>
/// An array of 4 MiB or more is a P-block of its own. Smaller ones are watched together where they lie side by side; collections
/// read their headers, so such a run is treated like an array of references. Nothing is watched before its second
/// observation, since most large arrays die young.
/// </remarks>
internal sealed class WatchPlan
{
    // A run ends at these borders, so that one which grows does not begin all its watches again.
    private const long RunBorder = 64 << 20, WidestGap = 1 << 20;

    // By first address. The object is null for a run.
    private Dictionary<long, (AddressRange Range, LargeObject? Owner)> _watches = [];

    /// <summary>The objects that one of the agent's watches tells about. It may have outlived its own.</summary>
    public IEnumerable<LargeObject> Watched(AddressRange range, Ledger ledger) =>
        _watches.TryGetValue(range.Start, out (AddressRange Range, LargeObject? Owner) watch) && watch.Range == range
            ? ledger.In(range).Where(each => range.Contains(each.Range) && (watch.Owner is null || watch.Owner == each))
            : [];

    /// <summary>Returns the orders that make the agent's watches fit the objects.</summary>
    public List<Order> Update(Ledger ledger, IReadOnlyDictionary<long, bool> holdsReferences)
    {
        Dictionary<long, (AddressRange Range, LargeObject? Owner)> next = [];
        List<Order> begun = [];
        void Want(AddressRange range, LargeObject? owner, bool isReadByGc)
        {
            next[range.Start] = (range, owner);
            if (_watches.GetValueOrDefault(range.Start) != (range, owner))
            {
                begun.Add(new Order(isReadByGc ? Verb.WatchReadByGc : Verb.Watch, range.Start, range.Length));
                ledger.In(range).ForEach(each => each.BeginWatch());
            }
        }

        foreach (LargeObject each in ledger.Objects.Where(each => !IsSmall(each) && each is { Age: > 1, IsClaimed: false }))
        {
            if (holdsReferences.TryGetValue(each.Origin.Type, out bool references))
            {
                Want(each.Range, each, references);
            }
        }

        // A run goes on while small arrays come and go in it, until it has no more of them or something else lies there.
        List<AddressRange> runs =
        [
            .. _watches.Values.Where(watch => watch.Owner is null).Select(watch => watch.Range)
                .Where(range => ledger.In(range) is [_, ..] inside && inside.TrueForAll(IsRunMember)),
        ];
        runs.Sort((left, right) => left.Start.CompareTo(right.Start));
        foreach (AddressRange run in FindRuns(ledger))
        {
            int first = Sorted.FirstEndingAfter(runs, run.Start, static range => range), end = first;
            while (end < runs.Count && runs[end].Start < run.End)
            {
                end++;
            }

            if (end == first || !runs[first].Contains(run))
            {
                AddressRange grown = end == first ? run
                    : AddressRange.Between(Math.Min(run.Start, runs[first].Start), Math.Max(run.End, runs[end - 1].End));
                runs.RemoveRange(first, end - first);
                runs.Insert(first, grown);
            }
        }

        runs.ForEach(run => Want(run, null, isReadByGc: true));
        IEnumerable<Order> ended = _watches.Where(old => next.GetValueOrDefault(old.Key) != old.Value)
            .Select(old => new Order(Verb.Forget, old.Key));
        List<Order> orders = [.. ended, .. begun];
        _watches = next;
        return orders;
    }

    private static bool IsSmall(LargeObject each) => each.Range.Length < Provisioner.MinTieredBytes;

    private static bool IsRunMember(LargeObject each) => IsSmall(each) && !each.IsClaimed;

    private static IEnumerable<AddressRange> FindRuns(Ledger ledger)
    {
        AddressRange run = default;
        foreach (LargeObject? each in ledger.Objects.Append(null))
        {
            bool isMember = each is { Age: > 1 } && IsRunMember(each);
            if (isMember && !run.IsEmpty && each!.Range.Start - run.End <= WidestGap
                && each.Range.Start / RunBorder == run.Start / RunBorder)
            {
                run = AddressRange.Between(run.Start, each.Range.End);
                continue;
            }

            if (run.Length >= Provisioner.MinTieredBytes)
            {
                yield return run;
            }

            run = isMember ? each!.Range : default;
        }
    }
}
