using Tierline.Management;
using Tierline.Management.Events;

namespace Tierline.Tests.Engine;

public sealed class RegionListingTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(5)]
    public void The_end_of_an_earlier_list_takes_nothing_from_a_whole_collection(int heard)
    {
        GcRegion[] regions = [.. Enumerable.Range(0, 5).Select(index =>
            RegionListing.Describe((byte)(GcRegion.PinnedHeap - index), (index + 1) << 22, used: 4096, reserved: 1 << 22))];
        var listing = new RegionListing();

        Hear(regions[^heard..]);
        listing.Note(RegionListing.Start, null);
        Hear([.. regions, .. regions]);
        listing.Note(RegionListing.Resumed, null);

        Assert.Equal(regions, listing.Regions);

        void Hear(GcRegion[] list) => Array.ForEach(list, region => listing.Note(RegionListing.Range, region));
    }
}
