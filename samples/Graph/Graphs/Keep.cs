namespace Graph.Graphs;

/// <summary>Edges to keep although a Graphalytics graph has none of their kind.</summary>
[Flags]
internal enum Keep
{
    None = 0,
    Duplicates = 1,
    SelfLoops = 2,
}
