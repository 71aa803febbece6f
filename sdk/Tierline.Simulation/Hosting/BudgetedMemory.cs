using Tierline.Blocks;
using Tierline.Policies;

namespace Tierline.Simulation.Hosting;

/// <summary>Memory whose fast tier has a size, with one accessed bit a granule. A miss under swap makes its own room.</summary>
internal sealed class BudgetedMemory : IMemory
{
    private const byte Untouched = byte.MaxValue;

    private readonly Region _region;
    private readonly Region.Placements _placements;
    private readonly Layout _layout;
    private readonly Machine _machine;
    private readonly bool _usesBasePages;
    private readonly byte[] _levels;
    private readonly bool[] _accessed, _isSplit;
    private readonly Reclaimer? _reclaimer;

    public BudgetedMemory(Region region, Layout layout, Machine machine, bool usesBasePages)
    {
        (_region, _layout, _machine, _usesBasePages) = (region, layout, machine, usesBasePages && layout.Shift > 0);
        (_levels, _accessed, _isSplit) = (new byte[layout.Pages], new bool[layout.Granules], new bool[layout.Granules]);
        _placements = new Region.Placements(region);
        _reclaimer = region.IsPaged(1) ? new Reclaimer(region) : null;
        Array.Fill(_levels, Untouched);
        Array.Fill(_isSplit, _usesBasePages);
    }

    public void Access(ReadOnlySpan<int> pages, TimeSpan now)
    {
        (long[] accesses, int shift, long walks) = (_machine.Accesses, _layout.Shift, 0);
        foreach (int page in pages)
        {
            int place = _layout.PlaceOf(page), granule = place >> shift, level = _levels[place];
            level = level == Untouched ? FirstTouch(granule, now) : level;
            accesses[level]++;
            _accessed[granule] = true;
            walks += shift > 0 && _isSplit[granule] ? 1 : 0;
            if (level == 0)
            {
                _reclaimer?.OnHit(granule);
            }
            else if (_reclaimer is not null)
            {
                Load(_reclaimer, granule, now);
            }
        }

        _machine.PageWalks += walks;
    }

    public void Read(PolicyContext context, List<Finding> ofBlocks, List<Finding> ofPages)
    {
        foreach (ref readonly Block block in _region.Blocks.All)
        {
            for (int first = block.Watch.First, count; first < block.Watch.End; first += count)
            {
                ReadOnlySpan<bool> bits = _accessed.AsSpan(first..block.Watch.End);
                count = bits.IndexOf(!bits[0]) is >= 0 and int other ? other : bits.Length;
                int pages = count * _layout.PagesPerGranule;
                ofBlocks.Add(new Finding(_region, new Run(first, count), pages, bits[0] ? pages : 0) { Huge = pages });
            }
        }
    }

    public void EndScan(TimeSpan now)
    {
        foreach (ref Block block in _region.Blocks.All)
        {
            _accessed.AsSpan(block.Watch.First, block.NeedsClear ? block.Watch.Count : 0).Clear();
            block.NeedsClear = false;
        }

        ApplyMoves(now);
        _reclaimer?.Rank();
    }

    /// <summary>Promotions go first, so that the room they leave on a node can take what is demoted in exchange.</summary>
    public void ApplyMoves(TimeSpan now)
    {
        while (_region.TryGetMove(promotion: true, BlockList.MaxBlockGranules, out Move move)
            || _region.TryGetMove(promotion: false, BlockList.MaxBlockGranules, out move))
        {
            for (int granule = move.Run.First; granule < move.Run.End; granule++)
            {
                Apply(granule, move, now);
            }
        }
    }

    private int FirstTouch(int granule, TimeSpan now)
    {
        int level = _reclaimer is null ? _machine.Allocate(_layout.PagesPerGranule) : 1;
        _levels.AsSpan(granule << _layout.Shift, _layout.PagesPerGranule).Fill((byte)level);
        Settle(granule, level, now);

        // A first touch is no move.
        _placements[granule].MovedAt = _reclaimer is null ? default : now;
        return level;
    }

    private void Load(Reclaimer reclaimer, int granule, TimeSpan now)
    {
        if (_machine.Free[0] == 0)
        {
            int victim = reclaimer.TakeVictim();
            _machine.Move(0, _levels[victim] = 1);
            Settle(victim, 1, now);
        }

        _machine.Move(1, _levels[granule] = 0);
        Settle(granule, 0, now);
        reclaimer.OnLoad(granule);
    }

    private void Settle(int granule, int level, TimeSpan now)
    {
        _placements.Redirect(granule, level);
        _placements.Arrive(granule, level, now, level == 0 ? _layout.PagesPerGranule : 0);
    }

    private void Apply(int granule, Move move, TimeSpan now)
    {
        ref Granule state = ref _placements[granule];
        Span<byte> levels = _levels.AsSpan(granule << _layout.Shift, _layout.PagesPerGranule);
        if (levels[0] == Untouched)
        {
            _region.SetTarget(new Run(granule, 1), 0);
            state.IsMaskPending = false;
            return;
        }

        int to = move.To > move.From ? _machine.LevelWithRoom(move.To, levels.Length) : move.To;
        ReadOnlySpan<bool> isFast = state.Mask is { } mask ? mask.Pages : default;
        for (int page = 0; page < levels.Length; page++)
        {
            int level = page < isFast.Length && isFast[page] ? 0 : to;
            if (level != levels[page])
            {
                _machine.Move(levels[page], level);
                levels[page] = (byte)level;
            }
        }

        _isSplit[granule] = _usesBasePages || state.Mask is not null || (_isSplit[granule] && to > 0);
        _placements.Redirect(granule, to);
        state.IsMaskPending = false;
        _placements.Arrive(granule, to, now, to == 0 ? levels.Length : 0);
        if (to == 0)
        {
            _reclaimer?.OnLoad(granule);
        }
    }
}
