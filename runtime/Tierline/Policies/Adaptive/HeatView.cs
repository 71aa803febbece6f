using System.Numerics;

namespace Tierline.Policies.Adaptive;

/// <summary>
/// A granule's short and long view of heat, in accesses a page and an epoch, and the state that they put it in.
/// </summary>
internal struct HeatView
{
    // Each doubles the last, so that a few thousand states cover all rates, and idle times up to the long view.
    public const int RateLevels = 18, StreakClasses = 3, IdleClasses = 8;
    public const int ShortStates = (StreakClasses + IdleClasses) * RateLevels, JointStates = ShortStates * RateLevels;

    // Three epochs are the fewest that tell a burst from a trend. Two minutes outlast the gaps between most bursts.
    public const int ShortEpochs = 3, LongEpochs = 128;

    // The lowest level of rate is below 2^-8, which is less than one access in the long view.
    private const int LowestExponent = -9;

    /// <summary>Accesses sampled in the present epoch.</summary>
    public float Sampled;

    /// <summary>Accesses an epoch that samples do not explain, as of the last fresh look at its accessed bits.</summary>
    public float Unsampled;

    /// <summary>A moving average over about <see cref="ShortEpochs"/>.</summary>
    public float Short;

    /// <summary>The mean of up to <see cref="LongEpochs"/>.</summary>
    public float Long;

    /// <summary>The epochs that <see cref="Long"/> is the mean of; 0 until it holds memory.</summary>
    public byte Epochs;

    /// <summary>Epochs in a row with use if positive, without if negative.</summary>
    public sbyte Streak;

    public short State;

    /// <summary>Whether the last epoch ended with its accessed bits set.</summary>
    public bool WasTouched;

    /// <summary>The accesses of each of its pages, for a granule of several that has been sampled.</summary>
    public PageCounts Pages;

    public static int ShortStateOf(int rateLevel, int streakClass) => (streakClass * RateLevels) + rateLevel;

    public static float RateOf(int level) => level == 0 ? 0 : 1.4f * MathF.ScaleB(1, level + LowestExponent);

    /// <summary>
    /// Adds an epoch. Those before the granule held memory count as idle, or one first touch would pass for steady use.
    /// </summary>
    /// <remarks><paramref name="noise"/> is the rate that one sample stands for.</remarks>
    public void Add(float rate, int epoch, float noise)
    {
        Epochs = (byte)Math.Min(epoch, LongEpochs);
        Long += (rate - Long) / Epochs;

        // A change of more than two standard deviations is followed at once.
        bool hasChanged = (rate - Short) * (rate - Short) > 4 * noise * (rate + Short);
        Short += (rate - Short) / (hasChanged ? 1 : Math.Min(epoch, ShortEpochs));
        Short = Short < 1e-6f ? 0 : Short;
        Streak = (sbyte)(rate > 0 ? Math.Clamp(Streak + 1, 1, 100) : Math.Clamp(Streak - 1, -100, -1));
        int shortState = ShortStateOf(
            LevelOf(Short), Streak < 0 ? StreakClasses + Class(-Streak, IdleClasses) : Class(Streak, StreakClasses));
        State = (short)((shortState * RateLevels) + LevelOf(Long));
    }

    // 1, 2, 3 to 4, 5 to 8, and so on.
    private static int Class(int count, int classes) =>
        Math.Min(count == 1 ? 0 : BitOperations.Log2((uint)count - 1) + 1, classes - 1);

    private static int LevelOf(float rate) =>
        Math.Clamp((BitConverter.SingleToInt32Bits(rate) >> 23) - 127 - LowestExponent, 0, RateLevels - 1);
}
