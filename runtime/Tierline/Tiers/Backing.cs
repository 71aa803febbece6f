namespace Tierline.Tiers;

/// <summary>The memory behind one buffer. Its address never changes.</summary>
internal abstract class Backing(AddressRange range)
{
    public AddressRange Range { get; } = range;

    /// <summary>Gives whole granules back to the kernel, after which they read as zero. False if the caller must zero them.</summary>
    public virtual bool TryDiscard(AddressRange granules) => false;

    /// <summary>Called once, when no pin is left.</summary>
    public abstract void Release();
}
