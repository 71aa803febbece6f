namespace Tierline.Policies.HotBox;

/// <summary>
/// Pauses migration while it does not change the hit ratio, and resumes it when something else does (HotBox §4.2, §5.3).
/// </summary>
internal sealed class UtilityMonitor
{
    private const int StableWindows = 3;
    private const double StableWithin = 0.02, ResumeBeyond = 0.03;

    private double _lowest, _highest, _sum;
    private int _windows;

    public bool IsPaused { get; private set; }

    public void EndWindow(double hitRatio, bool migrated)
    {
        if (IsPaused)
        {
            IsPaused = Math.Abs(hitRatio - (_sum / _windows)) <= ResumeBeyond;
            _windows = IsPaused ? _windows : 0;
            return;
        }

        // A window without migration says nothing of its use.
        bool continues = _windows > 0 && Math.Max(_highest, hitRatio) - Math.Min(_lowest, hitRatio) <= StableWithin;
        (_windows, _sum, _lowest, _highest) = !migrated ? (0, 0, 0, 0)
            : continues ? (_windows + 1, _sum + hitRatio, Math.Min(_lowest, hitRatio), Math.Max(_highest, hitRatio))
            : (1, hitRatio, hitRatio, hitRatio);
        IsPaused = _windows >= StableWindows;
    }
}
