namespace Tierline.Tracking;

/// <summary>How the trackers have armed one granule, and what its bits can be trusted to say.</summary>
internal struct Mark
{
    /// <summary>Its pages that have been written since they were last written back; null if that could not be read.</summary>
    public ushort? DirtyPages;

    /// <summary>The flag that its mapping was last given; null if unknown.</summary>
    public bool? IsMarked;

    /// <summary>Its watch began by unmapping it, so any page that is mapped has been used.</summary>
    public bool WasUnmapped;

    /// <summary>A collection may have set its accessed bits since they were cleared.</summary>
    public bool IsBlind;

    /// <summary>Where collections read, whether the last look that none of them spoilt found it idle.</summary>
    public bool WasIdle;

    /// <summary>A move has changed its mapping and its accessed bits since they were last set.</summary>
    public bool IsDisturbed;

    /// <summary>For a mover to say that it has changed or replaced the mapping.</summary>
    public void Disturb() => (IsDisturbed, IsMarked) = (true, null);
}
