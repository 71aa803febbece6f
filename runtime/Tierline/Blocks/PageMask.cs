namespace Tierline.Blocks;

/// <summary>For a granule that has been split, which of its pages belong in DRAM.</summary>
internal sealed class PageMask
{
    private readonly bool[] _isFast;

    public PageMask(int pages, bool fast)
    {
        _isFast = new bool[pages];
        Array.Fill(_isFast, fast);
        FastPages = fast ? pages : 0;
    }

    public int FastPages { get; private set; }

    public ReadOnlySpan<bool> Pages => _isFast;

    public void Clear()
    {
        Array.Clear(_isFast);
        FastPages = 0;
    }

    public void Set(int page, bool fast)
    {
        FastPages += (fast ? 1 : 0) - (_isFast[page] ? 1 : 0);
        _isFast[page] = fast;
    }
}
