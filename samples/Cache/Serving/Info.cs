using System.Text;
using Cache.Resp;
using Cache.Storage;
using Tierline;

namespace Cache.Serving;

/// <summary>The text of INFO. A section is worked out only if it is asked for, since a snapshot walks the page tables.</summary>
internal sealed class Info(Store store, TieredHeap heap)
{
    private readonly long _startedAtMs = Environment.TickCount64;

    public string Describe(Request request)
    {
        (string Name, Func<string[]> Lines)[] sections =
        [
            ("Server", Server), ("Replication", () => ["role:master", "connected_slaves:0"]), ("Memory", Memory),
            ("Tiering", Tiers), ("Stats", Stats), ("Keyspace", () => [$"db0:keys={store.Count},expires=0,avg_ttl=0"]),
        ];
        bool all = request.Count == 1 || Names("all") || Names("default") || Names("everything");
        return string.Join("\r\n", sections
            .Where(section => all || Names(section.Name))
            .Select(section => $"# {section.Name}\r\n{string.Join("\r\n", section.Lines())}\r\n"));

        bool Names(string name) => Enumerable.Range(1, request.Count - 1).Any(at => Ascii.EqualsIgnoreCase(request[at], name));
    }

    // Clients choose their commands by the version, so it is that of the last Redis to speak only RESP2.
    private string[] Server() =>
    [
        "redis_version:5.0.0",
        "redis_mode:standalone",
        $"process_id:{Environment.ProcessId}",
        $"uptime_in_seconds:{(Environment.TickCount64 - _startedAtMs) / 1000}",
    ];

    private string[] Memory() =>
    [
        $"used_memory:{store.HeldBytes}",
        $"used_memory_rss:{Environment.WorkingSet}",
        $"maxmemory:{store.CapacityBytes}",
        "maxmemory_policy:noeviction",
        $"live_bytes:{store.Log.LiveBytes}",
        $"dead_bytes:{store.Log.DeadBytes}",
        $"hot_bytes:{store.Log.Segments.Where(segment => segment.Group == Group.Hot).Sum(segment => (long)segment.LiveBytes)}",
        $"reclaimed_bytes:{store.Compactor.ReclaimedBytes}",
    ];

    private string[] Tiers()
    {
        TieringSnapshot snapshot = heap.GetSnapshot();
        string? note = snapshot.EngineProblem ?? snapshot.Buffers.Select(buffer => buffer.Note).FirstOrDefault();
        return
        [
            $"fast_bytes:{snapshot.FastBytes}",
            $"slow_bytes:{snapshot.SlowBytes}",
            $"slow_accesses:{snapshot.SlowAccesses}",
            $"demoted_bytes:{snapshot.DemotedBytes}",
            $"promoted_bytes:{snapshot.PromotedBytes}",
            $"tiering_policy:{snapshot.Policy}",
            $"tiering_note:{note?.ReplaceLineEndings(" ")}",
        ];
    }

    private string[] Stats() => [$"keyspace_hits:{store.Hits}", $"keyspace_misses:{store.Misses}"];
}
