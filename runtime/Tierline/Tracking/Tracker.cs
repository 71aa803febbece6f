using Tierline.Blocks;

namespace Tierline.Tracking;

/// <summary>Trackers write observations, and nothing else.</summary>
internal sealed class Tracker : IObservationWriter
{
    public static readonly Tracker Role = new();

    private Tracker()
    {
    }
}
