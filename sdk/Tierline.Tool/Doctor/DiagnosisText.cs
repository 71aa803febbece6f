using System.Text;
using static System.FormattableString;

namespace Tierline.Tool.Doctor;

/// <summary>A diagnosis for people: plain columns, which survive being pasted into a bug report.</summary>
internal static class DiagnosisText
{
    private const int Width = 110;

    public static string Format(Diagnosis diagnosis)
    {
        var text = new StringBuilder().AppendLine(Terminal.Printable($"{diagnosis.System}; {diagnosis.Runtime}"));
        Table(text, ["Node", "Role", "CPUs", "Memory", "Available", "Firmware", "Measured"], diagnosis.Nodes.Select(node => new[]
        {
            $"{node.Id}", node.Role, $"{node.Cpus}", Size(node.TotalBytes), Size(node.AvailableBytes),
            Time(node.FirmwareLatencyNs), Time(node.LatencyNs),
        }));
        Table(text, ["Tier", "Usable", "Measured", ""], diagnosis.Tiers.SelectMany(tier => new[]
        {
            [tier.Name, tier.Available ? "yes" : "no", Time(tier.LatencyNs), tier.Detail],
            tier.Remedy is null ? null : new[] { "", "", "", $"Remedy: {tier.Remedy}" },
        }));
        Table(text, ["Check", "Works", ""], diagnosis.Checks.SelectMany(check => new[]
        {
            [check.Name, check.Works ? "yes" : "NO", check.Detail],
            check.Loss is null ? null : new[] { "", "", $"Lost: {check.Loss}" },
            check.Remedy is null ? null : new[] { "", "", $"Remedy: {check.Remedy}" },
        }));
        Table(text, ["Setting", "Source", "Value"], diagnosis.Settings.Select(setting => new[]
        {
            setting.Name,
            setting.Source == SettingSource.Unknown ? "ignored"
                : setting.Problem is not null ? "WRONG"
                : setting.Source == SettingSource.Default ? "default"
                : "set",
            setting.Problem ?? setting.Value ?? "",
        }));
        return text.AppendLine().AppendLine(diagnosis.Summary).ToString();
    }

    private static string Size(long? bytes) => bytes is { } known ? ByteSize.Format(known) : "-";

    private static string Time(double? nanoseconds) => nanoseconds switch
    {
        null => "-",
        < 1e3 => Invariant($"{nanoseconds:0} ns"),
        < 1e6 => Invariant($"{nanoseconds / 1e3:0.#} us"),
        _ => Invariant($"{nanoseconds / 1e6:0.#} ms"),
    };

    private static void Table(StringBuilder text, string[] head, IEnumerable<string[]?> body)
    {
        string[][] rows = [head, .. body.OfType<string[]>().Select(row => Array.ConvertAll(row, Terminal.Printable))];
        int[] widths = [.. Enumerable.Range(0, head.Length - 1).Select(column => rows.Max(row => row[column].Length) + 2)];
        foreach (string[] row in rows.Length == 1 ? [] : rows)
        {
            string lead = string.Concat(widths.Select((width, column) => row[column].PadRight(width)));
            IEnumerable<string> lines = Wrap(row[^1], Math.Max(40, Width - lead.Length));
            text.Append(row == head ? Environment.NewLine : "")
                .AppendLine((lead + string.Join(Environment.NewLine + new string(' ', lead.Length), lines)).TrimEnd());
        }
    }

    private static List<string> Wrap(string sentence, int width)
    {
        List<string> lines = [];
        foreach (string word in sentence.Split(' '))
        {
            if (lines.Count > 0 && lines[^1].Length + word.Length < width)
            {
                lines[^1] += " " + word;
            }
            else
            {
                lines.Add(word);
            }
        }

        return lines;
    }
}
