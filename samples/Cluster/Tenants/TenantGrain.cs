using System.Net;
using Cluster.Vectors;
using Orleans.Placement;
using Tierline;

namespace Cluster.Tenants;

/// <summary>
/// Holds a tenant's vectors on one silo. Nothing here moves them out of DRAM: that silo's heap sees that they are idle.
/// The source file is the only state, so any silo can take the tenant over.
/// </summary>
[ActivationCountBasedPlacement]
internal sealed class TenantGrain(TieredHeap heap, TenantFolder folder, ILocalSiloDetails silo) : Grain, ITenantGrain, IDisposable
{
    private VectorSet? _vectors;
    private (long Bytes, DateTime Written) _version;
    private string? _damage;

    private string Name => this.GetPrimaryKeyString();

    private string Silo => silo.SiloAddress.Endpoint.ToString();

    public async Task<SearchResult> SearchAsync(float[] query, int count)
    {
        VectorSet vectors = await LoadAsync();
        return query.Length == vectors.Dimensions
            ? new SearchResult(Silo, await OnOwnThread(() => vectors.Search(query, count)))
            : throw new RefusalException(
                HttpStatusCode.BadRequest, $"The vector has {query.Length} dimensions, and '{Name}' has {vectors.Dimensions}.");
    }

    public async Task<TenantStatus> GetStatusAsync()
    {
        VectorSet vectors = await LoadAsync();
        BufferSnapshot memory = vectors.GetSnapshot();
        return new TenantStatus(Silo, vectors.Count, vectors.Dimensions, memory.FastBytes, memory.SlowBytes, memory.Note);
    }

    // Orleans disposes a grain when it deactivates it.
    public void Dispose() => _vectors?.Dispose();

    // Loads and searches are long, and may wait for a disk. On the thread pool they would hold up the silo's answers to probes.
    private static Task<T> OnOwnThread<T>(Func<T> work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    private async Task<VectorSet> LoadAsync()
    {
        string name = Name;
        FileInfo file = folder.Find(name);
        if (_version != (file.Length, file.LastWriteTimeUtc))
        {
            _vectors?.Dispose();
            (_vectors, _version) = (null, default);
            try
            {
                _vectors = await OnOwnThread(() => VectorSet.Load(heap, name, file));
            }
            catch (InvalidDataException e)
            {
                // Remembered, so that a large damaged file is not read again for every request.
                _damage = e.Message;
            }
            catch (Exception e) when (e is IOException or UnauthorizedAccessException or OutOfMemoryException)
            {
                throw new RefusalException(HttpStatusCode.ServiceUnavailable, $"Silo {Silo} cannot load '{name}': {e.Message}");
            }

            _version = (file.Length, file.LastWriteTimeUtc);
        }

        return _vectors ?? throw new RefusalException(
            HttpStatusCode.UnprocessableEntity, $"The source file of '{name}' cannot be used: {_damage}. Replace the file.");
    }
}
