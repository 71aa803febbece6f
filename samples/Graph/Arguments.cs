using Graph.Graphs;

namespace Graph;

/// <summary>What both commands are told: where the graph comes from, how to run, and where the result goes.</summary>
internal sealed record Arguments(
    string? EdgesPath,
    string? VerticesPath,
    Kronecker Generator,
    bool Undirected,
    Keep Keep,
    string? OutputPath,
    bool Plain,
    bool Watch);
