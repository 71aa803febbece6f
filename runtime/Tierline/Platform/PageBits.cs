using System.Runtime.CompilerServices;

namespace Tierline.Platform;

/// <summary>A bit for each page of a granule, as the native code sets them.</summary>
[InlineArray(8)]
internal struct PageBits
{
    private long _first;

    public readonly bool Has(int page) => (this[page / 64] >> (page % 64) & 1) != 0;

    public readonly int Count()
    {
        int count = 0;
        foreach (long word in this)
        {
            count += (int)long.PopCount(word);
        }

        return count;
    }
}
