using System.Runtime.InteropServices;

namespace Tierline.Policies.Adaptive;

/// <summary>
/// Learns what becomes of memory that looks a certain way. Granules are sorted into states; the forecast counts, over all
/// of them, how much use followed each state and which state came next, and from that chain computes the use that each state
/// can expect before a horizon. So a burst, a scan and a lucky streak are each valued at what such things have turned out to
/// be worth in this program, with no threshold for any of them.
/// </summary>
internal sealed class Forecast(int states)
{
    // A state's prior counts for this many observations, so that a single one does not overturn it.
    private const float PriorWeight = 2;

    // A state's evidence ages only in epochs that add to it, so what is rare is not forgotten.
    private const float Memory = 0.95f;

    // Values change little between epochs, so a few sweeps from the last ones keep up.
    private const int Sweeps = 3;

    private readonly State[] _states = new State[states];
    private int _epoch = 1;

    public float this[int state] => _states[state].Value;

    /// <summary>Records that some granules in one state were then used this much in all, and are now in another.</summary>
    public void Observe(int from, int to, int granules, float use)
    {
        ref State state = ref _states[from];
        List<Edge> edges = state.Edges ??= [];
        if (state.Epoch != _epoch)
        {
            Age(ref state);
        }

        (state.Visits, state.Use) = (state.Visits + granules, state.Use + use);
        foreach (ref Edge edge in CollectionsMarshal.AsSpan(edges))
        {
            if (edge.To == to)
            {
                edge.Count += granules;
                return;
            }
        }

        edges.Add(new Edge { To = to, Count = granules });
    }

    /// <summary>Ends an epoch, and brings the values up to date from the last ones.</summary>
    /// <param name="discount">What the next epoch's value counts for: 1 − 1 / horizon.</param>
    /// <param name="priors">Each state's value in the absence of evidence.</param>
    public void Solve(float discount, ReadOnlySpan<float> priors)
    {
        _epoch++;
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            for (int index = _states.Length - 1; index >= 0; index--)
            {
                ref State state = ref _states[index];
                if (state.Edges is null)
                {
                    state.Value = priors[index];
                    continue;
                }

                // Staying in a state is solved for exactly, since a sweep would carry it only one epoch further.
                float onward = 0, staying = 0;
                foreach (Edge edge in CollectionsMarshal.AsSpan(state.Edges))
                {
                    (onward, staying) = edge.To == index
                        ? (onward, edge.Count)
                        : (onward + (edge.Count * _states[edge.To].Value), staying);
                }

                state.Value = (state.Use + (PriorWeight * priors[index]) + (discount * onward))
                    / Math.Max(PriorWeight, state.Visits + PriorWeight - (discount * staying));
            }
        }
    }

    private void Age(ref State state)
    {
        (state.Epoch, state.Visits, state.Use) = (_epoch, state.Visits * Memory, state.Use > 1e-6f ? state.Use * Memory : 0);
        foreach (ref Edge edge in CollectionsMarshal.AsSpan(state.Edges))
        {
            edge.Count *= Memory;
        }

        state.Edges!.RemoveAll(static edge => edge.Count < 0.01f);
    }

    private struct State
    {
        public List<Edge>? Edges;
        public float Visits, Use, Value;
        public int Epoch;
    }

    private struct Edge
    {
        public int To;
        public float Count;
    }
}
