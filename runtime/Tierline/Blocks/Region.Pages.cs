namespace Tierline.Blocks;

/// <summary>
/// Placement below the granule. A split granule is on a slow level, but for the pages that its mask keeps in DRAM.
/// </summary>
internal sealed partial class Region
{
    public int PageBytes { get; }

    public int PagesPerGranule { get; }

    /// <summary>The policy's own arrays for this region.</summary>
    public object? PolicyState { get; set; }

    public int PagesOf(int granule) => PagesPerGranule == 1 ? 1 : (int)(RangeOf(granule).Length / PageBytes);

    public int PageAt(long address) => (int)((address - _origin) / PageBytes);

    public long AddressOf(int page) => _origin + ((long)page * PageBytes);

    /// <summary>The pages that a granule will hold in DRAM once it is at its target.</summary>
    public int FastPages(int index)
    {
        ref readonly Granule granule = ref Granules[index];
        return granule.Target > 0 ? Math.Max(granule.ReturnedPages, granule.Mask?.FastPages ?? 0)
            : granule.Level > 0 ? PagesOf(index)
            : granule.ResidentPages;
    }

    /// <summary>The pages that a trim found idle in a granule that is not cold as a whole.</summary>
    public int PartlyColdPages(int index) => Usage[index].IsCold ? 0 : Watches[index].ColdPages;

    /// <summary>Whether a watch of its pages stands in for that of its block, which a paged tier has none of.</summary>
    public bool IsWatchedByPages(int index) => Watches[index].IsActive && !IsPaged(Granules[index].BlockLevel);

    /// <summary>Aims a granule at a slow level, but for the pages of a mask.</summary>
    public void Split(int index, PageMask mask)
    {
        ref Granule granule = ref _granules[index];
        (granule.Mask, granule.Target, granule.IsMaskPending) = (mask, Math.Max(granule.Level, (byte)1), true);
        Enqueue(index);
    }

    /// <summary>Has the pages of a demoted granule leave DRAM once more, but for those of a mask.</summary>
    public void PlaceAgain(int index, PageMask? mask)
    {
        (_granules[index].Mask, _granules[index].IsMaskPending) = (mask, true);
        Watches[index].State = mask is null || Watches[index].IsActive ? Watches[index].State : PageWatchState.Starting;
        Enqueue(index);
    }

    /// <summary>Carries out a trim of a granule that is wholly idle. Those move several at a time, and need no mask.</summary>
    public bool TryTrimWhole(int index)
    {
        ref Granule granule = ref _granules[index];
        if (Watches[index].Used > 0 || granule.Target != granule.Level || IsPaged(granule.Level))
        {
            return false;
        }

        Watches[index].WantsTrim = false;
        SetTarget(new Run(index, 1), Math.Max(1, (int)granule.Level));
        if (granule.Level > 0)
        {
            Split(index, new PageMask(PagesPerGranule, fast: false));
            Watches[index] = default;
        }

        return true;
    }

    /// <summary>Carries out a trim, given the pages that are in use, unless the application has moved the granule.</summary>
    public void Trim(int index, PageMask used)
    {
        ref Granule granule = ref _granules[index];
        if (Watches[index].WantsTrim && granule.Target == granule.Level)
        {
            Watches[index].ColdPages = (ushort)(PagesOf(index) - used.FastPages);
            Split(index, used);
        }

        Watches[index].WantsTrim = false;
    }

    public bool IsFast(int page)
    {
        ref readonly Granule granule = ref Granules[page / PagesPerGranule];
        return granule.Target == 0 || (granule.Mask is { } mask && mask.Pages[page % PagesPerGranule]);
    }

    /// <summary>
    /// Aims one page at DRAM or away from it. Its granule is split for that, and joined again when all its pages agree.
    /// </summary>
    public void SetFast(int page, bool fast, int slowLevel = 1)
    {
        int index = page / PagesPerGranule;
        ref Granule granule = ref _granules[index];
        int level = granule.Target > 0 ? granule.Target : granule.Level > 0 ? granule.Level : slowLevel;
        PageMask? mask = PagesPerGranule == 1 ? null : granule.Mask ?? new PageMask(PagesPerGranule, granule.Target == 0);
        mask?.Set(page % PagesPerGranule, fast);
        if (mask is null || mask.FastPages == (fast ? PagesPerGranule : 0))
        {
            SetTarget(new Run(index, 1), fast ? 0 : level);
            return;
        }

        (granule.Mask, granule.Target, granule.IsMaskPending, granule.IsCanary) = (mask, (byte)level, true, false);
        Enqueue(index);
    }
}
