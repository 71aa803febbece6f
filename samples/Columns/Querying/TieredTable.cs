using Columns.Reading;
using Tierline;

namespace Columns.Querying;

/// <summary>A table with one tiered buffer per column, so that each column is hot or cold on its own.</summary>
internal sealed class TieredTable(TieredHeap heap) : IDisposable
{
    private readonly List<TieredColumn> _columns = [];

    public IReadOnlyList<TieredColumn> Columns => _columns;

    /// <summary>Moves the source's values into buffers, each repeated the given number of times.</summary>
    public void Load(SourceTable source, long copies, Action afterChunk)
    {
        foreach (SourceColumn column in source.Columns)
        {
            TieredBuffer<double> buffer = heap.Allocate<double>(source.Rows * copies, column.Name);
            _columns.Add(new TieredColumn(column.Name, column.IsText, column.DistinctTexts, buffer));

            // Written once, from start to end: memory that keeps being rewritten would stay in DRAM.
            long row = 0;
            foreach (Span<double> chunk in buffer.GetChunks(TieredColumn.ChunkLength))
            {
                Repeat(column.Values, (int)(row % source.Rows), chunk);
                row += chunk.Length;
                afterChunk();
            }

            column.Release();
        }

        // Queries allocate too little to start a collection, so the source's memory would never go back to the system.
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
    }

    public void Dispose() => _columns.ForEach(column => column.Buffer.Dispose());

    private static void Repeat(ReadOnlySpan<double> values, int start, Span<double> target)
    {
        while (!target.IsEmpty)
        {
            int length = Math.Min(values.Length - start, target.Length);
            values.Slice(start, length).CopyTo(target);
            target = target[length..];
            start = 0;
        }
    }
}
