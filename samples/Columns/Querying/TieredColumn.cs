using Tierline;

namespace Columns.Querying;

/// <summary>A column in a tiered buffer. It is read like any memory: nothing here asks where its pages are.</summary>
internal sealed record TieredColumn(string Name, bool IsText, int? DistinctTexts, TieredBuffer<double> Buffer)
{
    /// <summary>Short enough that the display and Ctrl+C get a turn during a pass over slow memory.</summary>
    public const int ChunkLength = 1 << 20;

    public Aggregate Scan(Action afterChunk)
    {
        Aggregate result = Aggregate.Empty;
        foreach (Span<double> chunk in Buffer.GetChunks(ChunkLength))
        {
            result += Aggregate.Of(chunk);
            afterChunk();
        }

        return result;
    }

    /// <summary>Changes the sign of every value in place. Twice over, that leaves the column as it was.</summary>
    public void Negate(Action afterChunk)
    {
        foreach (Span<double> chunk in Buffer.GetChunks(ChunkLength))
        {
            foreach (ref double value in chunk)
            {
                value = -value;
            }

            afterChunk();
        }
    }
}
