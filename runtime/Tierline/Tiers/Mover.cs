using Tierline.Blocks;

namespace Tierline.Tiers;

/// <summary>Those who make moves write placement, and nothing else.</summary>
internal sealed class Mover : IPlacementWriter
{
    public static readonly Mover Role = new();

    private Mover()
    {
    }
}
