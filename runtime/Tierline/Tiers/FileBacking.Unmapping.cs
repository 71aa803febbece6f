using Tierline.Platform;

namespace Tierline.Tiers;

// Empties page tables, so that a use shows as a page that is mapped again. The pages themselves stay in the page cache.
internal sealed partial class FileBacking
{
    // A second mapping of a read-only file. Another process drops what nobody maps, so this holds pages during a watch.
    private AddressRange _keeper;

    /// <summary>False if a granule has to stay mapped.</summary>
    public bool TryUnmap(AddressRange granule)
    {
        if (HasDetached(granule))
        {
            return false;
        }

        if (!IsWritable && _kernel.PageMap.MappedBytes(granule) != 0 && TryMapKeeper())
        {
            _kernel.AdviseResident(InKeeper(granule), Advice.PopulateRead);
        }

        return _kernel.DiscardPages(granule) == Errno.None;
    }

    /// <summary>Ends this process's hold on the pages of a range that it has unmapped.</summary>
    public void LetGo(AddressRange range) => _ = _keeper.IsEmpty ? default : _kernel.DiscardPages(InKeeper(range));

    private AddressRange InKeeper(AddressRange range) => range with { Start = _keeper.Start + range.Start - Range.Start };

    private bool TryMapKeeper()
    {
        if (_keeper.IsEmpty && AddressSpace.MapSpare(_kernel, Range, Kind, _file, Origin) is { } keeper)
        {
            _kernel.Advise(_keeper = keeper, Advice.Random);
        }

        return !_keeper.IsEmpty;
    }
}
