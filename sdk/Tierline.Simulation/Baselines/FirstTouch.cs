namespace Tierline.Simulation.Baselines;

/// <summary>
/// Memory stays where its first touch put it. Under swap, the last frame that was filled serves all later misses.
/// </summary>
internal sealed class FirstTouch(Layout layout, Machine machine) : IPlacement
{
    // The level plus one; 0 for untouched.
    private readonly byte[] _places = new byte[layout.Granules];
    private int _lastLoaded;

    public void Access(ReadOnlySpan<int> pages)
    {
        bool swaps = machine.FirstTouchMisses;
        foreach (int page in pages)
        {
            int granule = layout.PlaceOf(page) >> layout.Shift;
            ref byte place = ref _places[granule];
            place = place > 0 ? place : (byte)(1 + (swaps ? 1 : machine.Allocate(layout.PagesPerGranule)));
            machine.Accesses[place - 1]++;
            if (swaps && place > 1)
            {
                if (machine.Free[0] == 0)
                {
                    machine.Move(0, 1);
                    _places[_lastLoaded] = 2;
                }

                machine.Move(1, 0);
                (place, _lastLoaded) = (1, granule);
            }
        }
    }
}
