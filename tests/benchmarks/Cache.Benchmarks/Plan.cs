using Tierline;

namespace Cache.Benchmarks;

/// <summary>What to run, and how large.</summary>
internal sealed record Plan(long Bytes, int Pipeline, bool IsQuick)
{
    public const int MaxPipeline = 256;

    private static readonly string[] AllTables = ["large", "small", "servers", "stores"];

    public string[] Tables { get; private init; } = [];

    public string[] Workloads { get; private init; } = [];

    public int Keys { get; init; } = (int)(Bytes / Records.PageBytes);

    public int LeastBytes { get; init; } = Records.PageBytes;

    public int MostBytes { get; init; } = Records.PageBytes;

    public long CapacityBytes => 2 * Bytes;

    public long BudgetBytes { get; init; } = Bytes / 4;

    public TimeSpan TurnTime => TimeSpan.FromSeconds(IsQuick ? 0.02 : 1);

    /// <summary>A shared machine's speed drifts within seconds, so the target's workload takes many short turns.</summary>
    public (int Count, TimeSpan Time) TurnsOf(string workload) =>
        IsQuick ? (1, TurnTime) : workload == "target" ? (61, TurnTime / 10) : (5, TurnTime);

    /// <summary>Null if the arguments are wrong.</summary>
    public static Plan Parse(string[] args)
    {
        List<string> words = [.. args];
        bool isQuick = words.Remove("--quick");
        string size = Take("--size") ?? (isQuick ? "16MiB" : "4GiB"), depth = Take("--pipeline") ?? "16";
        return MemoryBudget.TryParse(size, out MemoryBudget parsed) && parsed.Bytes is >= 16 << 20 and <= 64L << 30
            && long.IsPow2(parsed.Bytes.Value) && int.TryParse(depth, out int pipeline) && pipeline is >= 1 and <= MaxPipeline
            && !words.Except(AllTables).Except(Workload.Names).Any()
                ? new Plan(parsed.Bytes.Value, pipeline, isQuick) { Tables = Named(AllTables), Workloads = Named(Workload.Names) }
                : null;

        string[] Named(string[] all) => all.Any(words.Contains) ? [.. all.Where(words.Contains)] : all;

        string Take(string flag)
        {
            int at = words.IndexOf(flag);
            string value = at < 0 ? null : words.ElementAtOrDefault(at + 1);
            if (value is not null)
            {
                words.RemoveRange(at, 2);
            }

            return value;
        }
    }
}
