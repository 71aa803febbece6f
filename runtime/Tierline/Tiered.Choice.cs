using Tierline.Buffers;
using Tierline.Engine;

namespace Tierline;

// Which heap is the default. In order: the one in use, that of the oldest live host, one made from the environment.
public static partial class Tiered
{
    internal static readonly Lock Gate = new();

    private static readonly List<Lazy<TieredHeap>> Hosts = [];

    private static volatile TieredHeap? _heap;

    // These track adopted memory until the application uses or configures the default heap, which adoption must not pre-empt.
    private static TieredHeap? _hosted, _provisional;
    private static bool _hasTriedProvisional;

    /// <summary>Call it under <see cref="Gate"/>. If the environment is wrong, it throws once and then gives null.</summary>
    internal static TieredHeap? HeapForAdoption()
    {
        if ((_heap ?? _hosted) is null && !_hasTriedProvisional)
        {
            _hasTriedProvisional = true;
            _provisional = Create(new TieringOptions());
        }

        return _heap ?? _hosted ?? _provisional;
    }

    /// <summary>Offers a host's heap, which need not have been made yet, as the default until <see cref="RemoveHost"/>.</summary>
    internal static void AddHost(Lazy<TieredHeap> host)
    {
        lock (Gate)
        {
            Hosts.Add(host);
        }
    }

    /// <summary>Makes a host's heap, and says whether it is the default. If so, it takes over adopted memory.</summary>
    internal static bool TryPrefer(Lazy<TieredHeap> host)
    {
        // Making it runs the application's own code, so the gate is not held.
        TieredHeap heap = host.Value;
        lock (Gate)
        {
            if ((_heap ?? _hosted) is null && Hosts.FirstOrDefault() == host)
            {
                _hosted = heap;
                RehomeAdoptedMemory();
            }

            return (_heap ?? _hosted) == heap;
        }
    }

    internal static void RemoveHost(Lazy<TieredHeap> host)
    {
        lock (Gate)
        {
            Hosts.Remove(host);
            if (host.IsValueCreated && host.Value == _hosted)
            {
                (_heap, _hosted) = (_heap == _hosted ? null : _heap, null);
            }
        }
    }

    private static TieredHeap Choose()
    {
        while (true)
        {
            Lazy<TieredHeap> host;
            lock (Gate)
            {
                if ((_heap ?? _hosted) is not null || Hosts.Count == 0)
                {
                    TieredHeap heap = _heap ?? _hosted ?? _provisional ?? Create(new TieringOptions());
                    heap.IsDefault = true;
                    return _heap = heap;
                }

                host = Hosts[0];
            }

            TryPrefer(host);
        }
    }

    private static TieredHeap Create(TieringOptions options) => new(options, new HeapServices(), "default") { IsDefault = true };

    private static void RehomeAdoptedMemory()
    {
        AdoptedMemory.OfProcess.Rehome();
        _provisional?.Core.Stop();
        (_provisional, _hasTriedProvisional) = (null, false);
    }
}
