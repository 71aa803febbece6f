namespace Cluster.Vectors;

/// <summary>A vector's position in its file, from 0, and its Euclidean distance from a query.</summary>
[GenerateSerializer, Immutable]
internal readonly record struct Neighbour(int Id, float Distance);
