using System.Runtime.InteropServices;

namespace Tierline.Policies.Adaptive;

/// <summary>
/// The use that a granule can expect, from both its views of heat. A forecast on the short view alone has more evidence for
/// each state, and is the prior of the forecast on both. Its own prior is that use goes on for longer than it has so far.
/// </summary>
/// <param name="isPaged">True where any amount of use in an epoch costs one fault.</param>
internal sealed class Valuation(bool isPaged)
{
    // Memory that has been idle for an epoch or two may only be between two uses.
    private const int RecentIdleClasses = 2;

    // A long record of use is worth this many epochs of it, whatever the forecast, so it outranks memory that was only scanned.
    private const float LongViewEpochs = 4;

    // By streak class, the epochs for which use is expected to go on before there is any evidence: a few times as long as it
    // has. One epoch of use, such as a scan, promises nothing.
    private static readonly float[] FirstGuessEpochs = [0, 8, 24];

    private readonly Forecast _short = new(HeatView.ShortStates), _joint = new(HeatView.JointStates);
    private readonly float[] _shortPriors = new float[HeatView.ShortStates], _jointPriors = new float[HeatView.JointStates];

    // An epoch has many granules and few kinds of step, most of which stay in their state.
    private readonly Dictionary<int, (int Granules, float Use)> _steps = [];
    private readonly (int Granules, float Use)[] _stays = new (int, float)[HeatView.JointStates];
    private bool _hasObserved;

    public float this[in HeatView view] => _joint[view.State] + (isPaged ? 0 : LongViewEpochs * view.Long);

    /// <summary>Adds an epoch's rate to a granule's views, and learns from the step that it makes.</summary>
    public void Observe(ref HeatView view, float rate, int epoch, float noise)
    {
        (int from, bool isKnown) = (view.State, view.Epochs > 0);
        view.Add(rate, epoch, noise);
        _hasObserved = true;
        if (isKnown)
        {
            ref (int Granules, float Use) step = ref from == view.State
                ? ref _stays[from]
                : ref CollectionsMarshal.GetValueRefOrAddDefault(_steps, (from * HeatView.JointStates) + view.State, out _);
            step = (step.Granules + 1, step.Use + (isPaged && rate > 0 ? 1 : rate));
        }
    }

    public void Solve(float horizonEpochs)
    {
        if (!_hasObserved)
        {
            return;
        }

        foreach ((int key, (int Granules, float Use) step) in _steps)
        {
            Learn(key / HeatView.JointStates, key % HeatView.JointStates, step);
        }

        for (int state = 0; state < _stays.Length; state++)
        {
            Learn(state, state, _stays[state]);
        }

        _steps.Clear();
        Array.Clear(_stays);
        for (int state = 0; state < HeatView.ShortStateOf(0, HeatView.StreakClasses); state++)
        {
            (int streak, int level) = Math.DivRem(state, HeatView.RateLevels);
            _shortPriors[state] = (isPaged ? 1 : HeatView.RateOf(level)) * Math.Min(FirstGuessEpochs[streak], horizonEpochs);
        }

        _short.Solve(1 - (1 / horizonEpochs), _shortPriors);

        // What idle memory at large can expect, such as the next scan, is no credit to any of it in particular.
        for (int state = 0; state < HeatView.ShortStateOf(0, HeatView.StreakClasses + RecentIdleClasses); state++)
        {
            _jointPriors.AsSpan(state * HeatView.RateLevels, HeatView.RateLevels).Fill(_short[state]);
        }

        _joint.Solve(1 - (1 / horizonEpochs), _jointPriors);
    }

    private void Learn(int from, int to, (int Granules, float Use) step)
    {
        if (step.Granules > 0)
        {
            _short.Observe(from / HeatView.RateLevels, to / HeatView.RateLevels, step.Granules, step.Use);
            _joint.Observe(from, to, step.Granules, step.Use);
        }
    }
}
