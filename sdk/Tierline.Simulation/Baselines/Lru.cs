namespace Tierline.Simulation.Baselines;

/// <summary>Each slow access promotes its base page, in place of the least recently used.</summary>
internal sealed class Lru : IPlacement
{
    private const byte Untouched = byte.MaxValue;

    private readonly Machine _machine;
    private readonly SimulationSettings _settings;
    private readonly byte[] _levels;

    // A ring through the fast pages, most recent first, closed by a head that comes after the last page.
    private readonly (int Newer, int Older)[] _links;
    private readonly int _head;

    public Lru(int pages, Machine machine, SimulationSettings settings)
    {
        (_machine, _settings, _head) = (machine, settings, pages);
        (_levels, _links) = (new byte[pages], new (int, int)[pages + 1]);
        Array.Fill(_levels, Untouched);
        _links[_head] = (_head, _head);
    }

    public void Access(ReadOnlySpan<int> pages)
    {
        _machine.PageWalks += _settings.HugePages ? pages.Length : 0;
        foreach (int page in pages)
        {
            int level = _levels[page];
            if (level == 0)
            {
                Unlink(page);
            }
            else if (level == Untouched)
            {
                level = _settings.Model == AccessModel.Swap ? 1 : _machine.Allocate(1);
            }

            _machine.Accesses[level]++;
            _machine.Move(level, 0);
            if (_machine.Free[0] < 0)
            {
                int oldest = _links[_head].Newer;
                Unlink(oldest);
                _machine.Move(0, _levels[oldest] = (byte)_machine.LevelWithRoom(1, 1));
            }

            int newest = _links[_head].Older;
            (_levels[page], _links[page], _links[newest].Newer) = (0, (_head, newest), page);
            _links[_head].Older = page;
        }
    }

    private void Unlink(int page)
    {
        (int newer, int older) = _links[page];
        (_links[newer].Older, _links[older].Newer) = (older, newer);
    }
}
