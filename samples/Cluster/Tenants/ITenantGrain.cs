using Cluster.Vectors;

namespace Cluster.Tenants;

/// <summary>A tenant, keyed by its name. Either call loads it if need be, or throws a <see cref="RefusalException"/>.</summary>
internal interface ITenantGrain : IGrainWithStringKey
{
    Task<SearchResult> SearchAsync(float[] query, int count);

    /// <summary>Reads no vector, so it does not keep a tenant in DRAM.</summary>
    Task<TenantStatus> GetStatusAsync();
}

[GenerateSerializer, Immutable]
internal sealed record SearchResult(string Silo, Neighbour[] Neighbours);

[GenerateSerializer, Immutable]
internal sealed record TenantStatus(string Silo, int Vectors, int Dimensions, long FastBytes, long SlowBytes, string? Note);
