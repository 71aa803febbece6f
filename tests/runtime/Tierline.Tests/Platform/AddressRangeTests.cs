using CsCheck;

namespace Tierline.Tests.Platform;

public sealed class AddressRangeTests
{
    [Fact]
    public void Pieces_cover_a_range_in_order_and_end_only_at_multiples_of_the_unit() =>
        Seeded.Check(Gen.Select(Gen.Long[0, 100], Gen.Long[0, 100], Gen.Int[0, 5]), 500, each =>
        {
            (AddressRange range, long unit) = (new(each.Item1, each.Item2), 1L << each.Item3);
            List<AddressRange> pieces = [.. range.CutAt(unit)];

            Assert.Equal(
                Enumerable.Range((int)range.Start, (int)range.Length).GroupBy(at => at / unit)
                    .Select(group => new AddressRange(group.First(), group.Count())),
                pieces);
        });
}
