namespace Tierline.Simulation.Hosting;

/// <summary>The kernel's view of each page: where it is, and its accessed bit. A huge page has one bit for all of it.</summary>
internal sealed class PageTable
{
    private const byte Untouched = byte.MaxValue;

    private readonly Layout _layout;
    private readonly Machine _machine;
    private readonly SimulationSettings _settings;
    private readonly bool _isPaged, _hasHugePages;
    private readonly byte[] _levels;
    private readonly bool[] _accessed, _isHuge;

    public PageTable(Layout layout, Machine machine, SimulationSettings settings, bool usesBasePages)
    {
        (_layout, _machine, _settings, _isPaged) = (layout, machine, settings, machine.Tiers[1].IsPaged);
        (_levels, _accessed, _isHuge) = (new byte[layout.Pages], new bool[layout.Pages], new bool[layout.Granules]);
        _hasHugePages = settings.HugePages && (_isPaged || !usesBasePages);
        Array.Fill(_levels, Untouched);
        Array.Fill(_isHuge, _hasHugePages);
    }

    public long Faults { get; private set; }

    /// <summary>The touches that have had to set a cleared bit again.</summary>
    public long Marks { get; private set; }

    public double PromotionNs { get; private set; }

    public bool IsHuge(int granule) => _isHuge[granule];

    public bool IsUntouched(int granule) => !_levels.AsSpan(PagesOf(granule)).ContainsAnyExcept(Untouched);

    public ReadOnlySpan<bool> AccessedBits(int granule) => _accessed.AsSpan(PagesOf(granule));

    public int CountInDram(int granule) => _levels.AsSpan(PagesOf(granule)).Count((byte)0);

    public int CountMapped(int granule) =>
        CountInDram(granule) + (_isPaged ? 0 : _levels.AsSpan(PagesOf(granule)).Count((byte)1));

    public void Clear(int granule) => _accessed.AsSpan(PagesOf(granule)).Clear();

    public void Split(int granule) => _isHuge[granule] = false;

    public void Join(int granule)
    {
        _isHuge[granule] = _hasHugePages;
        _accessed.AsSpan(_hasHugePages ? PagesOf(granule) : default).Fill(true);
    }

    public void Access(ReadOnlySpan<int> pages)
    {
        foreach (int page in pages)
        {
            int place = _layout.PlaceOf(page), granule = place >> _layout.Shift;
            _machine.Accesses[_levels[place] == Untouched ? 0 : _levels[place]]++;
            _machine.PageWalks += _settings.HugePages && !_isHuge[granule] ? 1 : 0;
            if (!_accessed[place])
            {
                Mark(place, _isHuge[granule] ? PagesOf(granule) : place..(place + 1));
            }
        }
    }

    /// <summary>Moves a granule to a level, but for the pages that are to be in DRAM.</summary>
    public void Move(int granule, int to, ReadOnlySpan<bool> isFast)
    {
        Span<byte> levels = _levels.AsSpan(PagesOf(granule));
        Span<bool> accessed = _accessed.AsSpan(PagesOf(granule));
        for (int page = 0; page < levels.Length; page++)
        {
            int level = page < isFast.Length && isFast[page] ? 0 : to;
            if (levels[page] != Untouched && levels[page] != level)
            {
                // As live, the application is taken to wait for what is read back from a disk.
                double waitedNs = _isPaged && level == 0 ? _settings.MigrationNs : 0;
                (PromotionNs, _machine.StalledNs) = (PromotionNs + waitedNs, _machine.StalledNs + waitedNs);
                _machine.Move(levels[page], level);
                (levels[page], accessed[page]) = ((byte)level, level == 0);
            }
        }

        _isHuge[granule] = _hasHugePages && (to == 0 || (_isHuge[granule] && !_isPaged && isFast.IsEmpty));
    }

    private Range PagesOf(int granule) => (granule << _layout.Shift)..Math.Min((granule + 1) << _layout.Shift, _levels.Length);

    private void Mark(int place, Range page)
    {
        _accessed.AsSpan(page).Fill(true);
        if (_levels[place] == Untouched)
        {
            // Where memory starts in huge pages, the first touch brings all of one.
            Span<byte> fresh = _levels.AsSpan(_settings.HugePages ? PagesOf(place >> _layout.Shift) : page);
            fresh.Fill((byte)_machine.Allocate(fresh.Length));
        }
        else if (_isPaged && _levels[place] > 0)
        {
            _machine.Move(1, _levels[place] = 0);
            (Faults, _machine.StalledNs) = (Faults + 1, _machine.StalledNs + _settings.MigrationNs);
        }
        else
        {
            (Marks, _machine.StalledNs) = (Marks + 1, _machine.StalledNs + _settings.TouchCost.TotalNanoseconds);
        }
    }
}
