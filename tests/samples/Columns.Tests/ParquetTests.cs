using Columns.Reading;
using Parquet;
using Parquet.Serialization;

namespace Columns.Tests;

public sealed class ParquetTests
{
    [Fact]
    public async Task Flat_columns_of_every_kind_are_read_across_row_groups()
    {
        SourceTable table = await ParquetTable.ReadAsync(new MemoryStream(await Write()), CancellationToken.None);

        Assert.Equal(
            "Id: 1 2 3 | Price: 1.25 _ -4 | City: #0 _ #0 | Day: #0 #1 #0 | Paid: #0 #1 #1 | Place.Height: _ 2.5 _",
            table.Describe());
        Assert.Matches("'Tags.*left out", Assert.Single(table.Notes));
    }

    [Fact]
    public async Task A_file_cut_anywhere_is_refused()
    {
        byte[] bytes = await Write();
        for (int length = 0; length < bytes.Length; length += 37)
        {
            var cut = new MemoryStream(bytes, 0, length);
            await Assert.ThrowsAsync<InputException>(() => ParquetTable.ReadAsync(cut, CancellationToken.None));
        }
    }

    private static async Task<byte[]> Write()
    {
        var day = new DateTime(2024, 1, 31, 0, 0, 0, DateTimeKind.Utc);
        Sale[] sales =
        [
            new(1, 1.25m, "Oslo", day, true, null, [1, 2]),
            new(2, null, null, day.AddDays(1), false, new Place(2.5f), []),
            new(3, -4m, "Oslo", day, false, new Place(null), [3]),
        ];
        using var file = new MemoryStream();
        await ParquetSerializer.SerializeAsync(sales, file, new ParquetOptions { RowGroupSize = 2 });
        return file.ToArray();
    }

    private sealed record Sale(long Id, decimal? Price, string City, DateTime Day, bool Paid, Place Place, List<int> Tags);

    private sealed record Place(float? Height);
}
