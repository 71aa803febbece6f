using System.Text;
using Cache.Resp;
using Tierline;
using Tierline.Caching;

namespace Cache.Serving;

/// <summary>The text of INFO. A section is worked out only if it is asked for, since a snapshot walks the page tables.</summary>
internal sealed class Info(TieredCache store, string policy)
{
    /// <summary>Clients choose their commands by the version, so it is that of the first Redis to speak RESP3.</summary>
    public const string Version = "6.0.0";

    private readonly long _startedAtMs = Environment.TickCount64;

    public string Describe(Request request)
    {
        TieredCacheStatistics counts = store.GetStatistics();
        (string Name, Func<string[]> Lines)[] sections =
        [
            ("Server", Server), ("Replication", () => ["role:master", "connected_slaves:0"]), ("Memory", () => Memory(counts)),
            ("Tiering", () => Tiers(counts)),
            ("Stats", () => [$"keyspace_hits:{counts.Hits}", $"keyspace_misses:{counts.Misses}"]),
            ("Keyspace", () => [$"db0:keys={counts.Count},expires=0,avg_ttl=0"]),
        ];
        bool all = request.Count == 1 || Names("all") || Names("default") || Names("everything");
        return string.Join("\r\n", sections
            .Where(section => all || Names(section.Name))
            .Select(section => $"# {section.Name}\r\n{string.Join("\r\n", section.Lines())}\r\n"));

        bool Names(string name) => Enumerable.Range(1, request.Count - 1).Any(at => Ascii.EqualsIgnoreCase(request[at], name));
    }

    private string[] Server() =>
    [
        $"redis_version:{Version}",
        "redis_mode:standalone",
        $"process_id:{Environment.ProcessId}",
        $"uptime_in_seconds:{(Environment.TickCount64 - _startedAtMs) / 1000}",
    ];

    private static string[] Memory(TieredCacheStatistics counts) =>
    [
        $"used_memory:{counts.SizeBytes}",
        $"used_memory_rss:{Environment.WorkingSet}",
        $"maxmemory:{counts.SizeLimit}",
        "maxmemory_policy:noeviction",
        $"live_bytes:{counts.HotBytes + counts.ColdBytes}",
        $"dead_bytes:{counts.DeadBytes}",
        $"hot_bytes:{counts.HotBytes}",
        $"reclaimed_bytes:{counts.ReclaimedBytes}",
    ];

    private string[] Tiers(TieredCacheStatistics counts)
    {
        TieringSnapshot snapshot = store.GetSnapshot();
        string? note = snapshot.EngineProblem ?? counts.Problem;
        return
        [
            $"fast_bytes:{snapshot.FastBytes}",
            $"slow_bytes:{snapshot.SlowBytes}",
            $"slow_accesses:{counts.ColdHits}",
            $"demoted_bytes:{snapshot.DemotedBytes}",
            $"promoted_bytes:{snapshot.PromotedBytes}",
            $"tiering_policy:{policy}",
            $"tiering_note:{note?.ReplaceLineEndings(" ")}",
        ];
    }
}
