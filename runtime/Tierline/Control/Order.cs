using Tierline.Diagnostics;
using Tierline.Engine;
using Tierline.Settings;
using static System.FormattableString;

namespace Tierline.Control;

/// <summary>The settings that an operator changes in a running process. Null leaves one as it is.</summary>
internal sealed record Order(bool? Enabled = null, TimeSpan? ColdAfter = null, double? Slowdown = null)
{
    private static readonly string[] Variables =
        [HeapSettings.EnabledSetting.Variable, HeapSettings.ColdAfterSetting.Variable, HeapSettings.SlowdownSetting.Variable];

    /// <summary>Reads lines of <c>VARIABLE=value</c>, whose values are written as in the environment.</summary>
    /// <exception cref="ArgumentException">A value is wrong, or the variable cannot be changed.</exception>
    public static Order Parse(string text)
    {
        Dictionary<string, string> values = [];
        foreach (string[] pair in text.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Split('=', 2)))
        {
            values[pair[0]] = pair is [var name, var value] && Variables.Contains(name)
                ? value
                : throw new ArgumentException($"this version of Tierline cannot change {Setting.Show(pair[0])} while it runs");
        }

        var read = HeapSettings.From(new TieringOptions(values.GetValueOrDefault));
        return new Order(
            values.ContainsKey(Variables[0]) ? read.Enabled : null,
            values.ContainsKey(Variables[1]) ? read.ColdAfter : null,
            values.ContainsKey(Variables[2]) ? read.TolerableSlowdown : null);
    }

    /// <summary>Returns the same object if it changes nothing, so that the engine sees no change.</summary>
    public HeapSettings Apply(HeapSettings settings) => settings with
    {
        Enabled = Enabled ?? settings.Enabled,
        ColdAfter = ColdAfter ?? settings.ColdAfter,
        TolerableSlowdown = Slowdown ?? settings.TolerableSlowdown,
    } is var changed && changed != settings ? changed : settings;

    /// <summary>Returns when it is done, with a line for each heap. One that changes nothing gets each heap's report.</summary>
    public Reply CarryOut(List<HeapCore> heaps)
    {
        heaps.ForEach(heap => heap.Change(Apply));
        List<Reply> replies = heaps.ConvertAll(heap => Enabled == false ? Withdrawal.Run(heap) : Describe(heap));
        return new Reply(
            replies.TrueForAll(reply => reply.IsComplete),
            string.Join('\n', heaps.Zip(replies, (heap, reply) => $"{heap.Name}: {reply.Text.Replace("\n", "\n  ")}")));
    }

    public Order After(Order earlier) =>
        new(Enabled ?? earlier.Enabled, ColdAfter ?? earlier.ColdAfter, Slowdown ?? earlier.Slowdown);

    public override string ToString() => (Enabled is null ? "" : $"{Variables[0]}={Enabled}\n")
        + (ColdAfter is null ? "" : Invariant($"{Variables[1]}={ColdAfter.Value.TotalMilliseconds:0.###}ms\n"))
        + (Slowdown is null ? "" : Invariant($"{Variables[2]}={100 * Slowdown:0.##########}%\n"));

    private Reply Describe(HeapCore heap)
    {
        HeapSettings settings = heap.Settings;
        object? report = this != new Order() ? null
            : Tiered.Process is { } process && process.Core == heap ? process
            : SnapshotBuilder.Describe(heap);
        return new Reply(IsComplete: true, ((settings.Enabled ? "tiering" : "stopped")
            + Invariant($", with a cold time of {settings.ColdAfter.TotalSeconds:0.###} s")
            + Invariant($" and a slowdown of at most {100 * settings.TolerableSlowdown:0.####}%\n{report}")).TrimEnd());
    }
}
