namespace Tierline.Blocks;

/// <summary>Granules that are to go from one level to another.</summary>
internal readonly record struct Move(Run Run, int From, int To)
{
    public bool IsPromotion => To < From;
}
