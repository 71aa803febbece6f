using Tierline.Blocks;

namespace Tierline.Policies;

/// <summary>Policies write heat, and ask their region for moves.</summary>
internal sealed class Policy : IHeatWriter
{
    public static readonly Policy Role = new();

    private Policy()
    {
    }
}
