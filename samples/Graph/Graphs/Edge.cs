namespace Graph.Graphs;

/// <summary>An edge between two vertex numbers, which run from 0 without gaps whatever the ids are.</summary>
internal readonly record struct Edge(int Source, int Target);
