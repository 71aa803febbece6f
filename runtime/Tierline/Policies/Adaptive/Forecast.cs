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
    // A state's prior counts for this many observations, and evidence halves in weight after about 14 epochs.
    private const float PriorWeight = 2, Memory = 0.95f;
    private const int Sweeps = 4;

    private readonly List<Edge>?[] _edges = new List<Edge>?[states];
    private readonly float[] _visits = new float[states], _use = new float[states], _values = new float[states];

    public float this[int state] => _values[state];

    /// <summary>Records that a granule in one state was then used this much, and is now in another.</summary>
    public void Observe(int from, int to, float use)
    {
        _visits[from]++;
        _use[from] += use;
        Span<Edge> edges = CollectionsMarshal.AsSpan(_edges[from] ??= []);
        for (int index = 0; index < edges.Length; index++)
        {
            if (edges[index].To == to)
            {
                // Common transitions drift to the front.
                edges[index].Count++;
                if (index > 0)
                {
                    (edges[index - 1], edges[index]) = (edges[index], edges[index - 1]);
                }

                return;
            }
        }

        _edges[from]!.Add(new Edge { To = to, Count = 1 });
    }

    /// <summary>Brings the values up to date, starting from the last ones, and ages the evidence.</summary>
    /// <param name="discount">What the next epoch's value counts for: 1 − 1 / horizon.</param>
    /// <param name="priors">Each state's value in the absence of evidence.</param>
    public void Solve(float discount, ReadOnlySpan<float> priors)
    {
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            for (int state = states - 1; state >= 0; state--)
            {
                float total = _use[state] + (PriorWeight * priors[state]), weight = _visits[state] + PriorWeight;
                foreach (Edge edge in CollectionsMarshal.AsSpan(_edges[state]))
                {
                    // Staying in a state is solved for exactly, since a sweep would carry it only one epoch further.
                    (total, weight) = edge.To == state
                        ? (total, weight - (discount * edge.Count))
                        : (total + (discount * edge.Count * _values[edge.To]), weight);
                }

                _values[state] = total / Math.Max(weight, PriorWeight);
            }
        }

        for (int state = 0; state < states; state++)
        {
            (_visits[state], _use[state]) = (_visits[state] * Memory, _use[state] * Memory);
            foreach (ref Edge edge in CollectionsMarshal.AsSpan(_edges[state]))
            {
                edge.Count *= Memory;
            }

            _edges[state]?.RemoveAll(static edge => edge.Count < 1e-3f);
        }
    }

    private struct Edge
    {
        public int To;
        public float Count;
    }
}
