namespace Tierline.Policies.HotBox;

/// <summary>HotBox's one byte for a base page.</summary>
internal struct PageState
{
    public const int Cold = 0, Hot = 2, MaxAge = 7;

    private const int SampledBit = 0x80, AccessedBit = 0x40, WarmthShift = 4, AgeMask = 7;

    private byte _bits;

    /// <summary>An accessor reached it since the last scan.</summary>
    public bool WasSampled { readonly get => (_bits & SampledBit) != 0; set => Set(SampledBit, value ? SampledBit : 0); }

    /// <summary>It was used since the last scan of slow memory.</summary>
    public bool WasAccessed { readonly get => (_bits & AccessedBit) != 0; set => Set(AccessedBit, value ? AccessedBit : 0); }

    /// <summary>Cold, warm or hot: the scans of slow memory in a row that found it used.</summary>
    public int Warmth
    {
        readonly get => (_bits >> WarmthShift) & 3;
        set => Set(3 << WarmthShift, Math.Min(value, Hot) << WarmthShift);
    }

    /// <summary>The scans in a row that found it unused.</summary>
    public int Age { readonly get => _bits & AgeMask; set => Set(AgeMask, Math.Min(value, MaxAge)); }

    private void Set(int mask, int value) => _bits = (byte)((_bits & ~mask) | value);
}
