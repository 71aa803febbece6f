namespace Tierline.Policies.Adaptive;

/// <summary>
/// The use that a granule can expect, from both its views of heat. A forecast on the short view alone has more evidence for
/// each state, and is the prior of the forecast on both. Its own prior is that what has lasted will last a few times as long.
/// </summary>
/// <param name="isPaged">True where any use in an epoch costs one fault, and the next epochs are all that matter.</param>
internal sealed class Valuation(bool isPaged)
{
    private const float PagedHorizonEpochs = 3;

    // By streak class: the epochs for which use is expected to go on. One epoch of use, such as a scan, promises nothing.
    private static readonly float[] PriorEpochs = [0, 8, 16, 32];

    private readonly Forecast _short = new(HeatView.ShortStates), _joint = new(HeatView.JointStates);
    private readonly float[] _shortPriors = new float[HeatView.ShortStates], _jointPriors = new float[HeatView.JointStates];

    public float this[in HeatView view] => _joint[view.State];

    /// <summary>Adds an epoch's rate to a granule's views, and learns from the step that it makes.</summary>
    public void Observe(ref HeatView view, float rate)
    {
        (int from, bool isKnown) = (view.State, view.Epochs > 0);
        view.Add(rate);
        if (isKnown)
        {
            float use = isPaged && rate > 0 ? 1 : rate;
            _short.Observe(from / HeatView.RateLevels, view.ShortState, use);
            _joint.Observe(from, view.State, use);
        }
    }

    public void Solve(float horizonEpochs)
    {
        horizonEpochs = isPaged ? PagedHorizonEpochs : horizonEpochs;
        for (int state = HeatView.IdleClasses; state < HeatView.ShortStates; state++)
        {
            (int level, int streak) = Math.DivRem(state - HeatView.IdleClasses, HeatView.StreakClasses);
            _shortPriors[state] = (isPaged ? 1 : HeatView.RateOf(level)) * Math.Min(PriorEpochs[streak], horizonEpochs);
        }

        _short.Solve(1 - (1 / horizonEpochs), _shortPriors);
        for (int state = 0; state < HeatView.JointStates; state++)
        {
            _jointPriors[state] = _short[state / HeatView.RateLevels];
        }

        _joint.Solve(1 - (1 / horizonEpochs), _jointPriors);
    }
}
