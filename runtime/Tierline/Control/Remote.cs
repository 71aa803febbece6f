using System.Globalization;
using Tierline.Settings;

namespace Tierline.Control;

/// <summary>The commands that control a running process. They need nothing but this library, so they run in any image.</summary>
internal static class Remote
{
    public const string Usage = "use stop PID, start PID, status PID, or set PID with --cold-after TIME or --slowdown PERCENT.";

    /// <summary>Returns the exit code: 1 if it failed or was done in part, and 2 for a wrong command line.</summary>
    public static int Run(string[] args, TextWriter output, TextWriter errors)
    {
        try
        {
            (int process, Order order) = Parse(args);
            List<Reply> replies = new Correspondent(process).Send(order);
            replies.ForEach(reply => output.WriteLine(Printable(reply.Text)));
            return replies.TrueForAll(reply => reply.IsComplete) ? 0 : 1;
        }
        catch (Exception error) when (error is ArgumentException or IOException)
        {
            errors.WriteLine($"error: {Printable(error.Message)}");
            return error is ArgumentException ? 2 : 1;
        }
    }

    private static (int Process, Order Order) Parse(string[] args)
    {
        if (args is not [var verb, var id, .. var flags])
        {
            throw new ArgumentException(Usage);
        }

        Order order = (verb, flags) switch
        {
            ("stop", []) => new Order(Enabled: false),
            ("start", []) => new Order(Enabled: true),
            ("status", []) => new Order(),
            ("set", [_, ..]) => Order.Parse(string.Concat(flags.SelectMany(word => word.Split('=', 2)).Chunk(2).Select(Line))),
            _ => throw new ArgumentException(Usage),
        };
        return int.TryParse(id, NumberStyles.None, CultureInfo.InvariantCulture, out int process) && process > 0
            ? (process, order)
            : throw new ArgumentException($"a process id is a whole number above 0, not '{Setting.Show(id)}'.");
    }

    private static string Line(string[] flag)
    {
        Setting setting = flag[0] switch
        {
            "--cold-after" => HeapSettings.ColdAfterSetting,
            "--slowdown" => HeapSettings.SlowdownSetting,
            _ => throw new ArgumentException($"there is no flag '{Setting.Show(flag[0])}'; set takes --cold-after, --slowdown."),
        };
        return flag is [_, var value] && !string.IsNullOrWhiteSpace(value) && !value.Contains('\n')
            ? $"{setting.Variable}={value}\n"
            : throw new ArgumentException($"{flag[0]} takes {setting.Accepts}.");
    }

    // The names of a process's heaps and buffers are its own text.
    private static string Printable(string text) => string.Concat(text.Select(each =>
        each != '\n' && char.GetUnicodeCategory(each) is UnicodeCategory.Control or UnicodeCategory.Format ? '?' : each));
}
