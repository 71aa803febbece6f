using Tierline.Simulation.Traces;

namespace Tierline.Simulation.Baselines;

/// <summary>
/// Belady's optimum for swap: each miss evicts the page whose next use is furthest off. It holds the whole trace.
/// </summary>
internal sealed class Belady : IPlacement
{
    private const long MaxAccesses = 1_000_000_000;

    private readonly Machine _machine;
    private readonly int[] _nextUses;

    // For a fast page its next use, else -1. The queue's entries that disagree with it are stale.
    private readonly int[] _neededAt;
    private readonly PriorityQueue<int, int> _furthest = new();
    private int _position;

    /// <exception cref="ArgumentException">The trace is too long to hold.</exception>
    public Belady(ITrace trace, Machine machine, CancellationToken cancellation)
    {
        _machine = machine;
        _nextUses = trace.Accesses <= MaxAccesses
            ? new int[trace.Accesses]
            : throw new ArgumentException(
                $"'optimal' under swap holds the whole trace, and takes at most {MaxAccesses} accesses.");
        _neededAt = new int[trace.Pages.Count];
        int filled = 0;
        Simulator.ForEachChunk(trace, (pages, _) =>
            pages.CopyTo(_nextUses.AsSpan((filled += pages.Length) - pages.Length)), cancellation);

        Array.Fill(_neededAt, int.MaxValue);
        for (int position = _nextUses.Length - 1; position >= 0; position--)
        {
            ref int later = ref _neededAt[_nextUses[position]];
            (_nextUses[position], later) = (later, position);
        }

        Array.Fill(_neededAt, -1);
    }

    public void Access(ReadOnlySpan<int> pages)
    {
        foreach (int page in pages)
        {
            int level = _neededAt[page] < 0 ? 1 : 0;
            _machine.Accesses[level]++;
            _machine.Move(level, 0);
            while (_machine.Free[0] < 0 && _furthest.TryDequeue(out int victim, out int priority))
            {
                if (_neededAt[victim] == -priority)
                {
                    _neededAt[victim] = -1;
                    _machine.Move(0, 1);
                }
            }

            _neededAt[page] = _nextUses[_position++];
            _furthest.Enqueue(page, -_neededAt[page]);
        }
    }
}
