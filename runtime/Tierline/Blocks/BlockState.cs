namespace Tierline.Blocks;

/// <summary>The states of a P-block (PET §4.2).</summary>
internal enum BlockState : byte
{
    Normal,
    Phase1,
    Phase2,
    Demoted,
}
