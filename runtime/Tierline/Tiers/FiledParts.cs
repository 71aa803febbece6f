using Tierline.Blocks;

namespace Tierline.Tiers;

/// <summary>The runs of a range's granules that are mappings of a file, shared or private. With no file there is none.</summary>
internal struct FiledParts(StorageFile? file, AddressRange range)
{
    private AddressRange.Cutter _granules = range.CutAt(Granule.LiveBytes);

    public AddressRange Current { get; private set; }

    public readonly FiledParts GetEnumerator() => this;

    public bool MoveNext()
    {
        Current = default;
        while (file is not null && _granules.MoveNext())
        {
            AddressRange granule = _granules.Current;
            if (file.StateOf(granule) != GranuleState.Anonymous)
            {
                Current = Current.IsEmpty ? granule : AddressRange.Between(Current.Start, granule.End);
            }
            else if (!Current.IsEmpty)
            {
                break;
            }
        }

        return !Current.IsEmpty;
    }
}
