using System.Reflection;
using System.Runtime.InteropServices;
using System.Text;
using Tierline.Diagnostics;

namespace Tierline.Agent;

/// <summary>The agent under <c>tierline run</c>: it manages its process to the end, with no command beside it.</summary>
internal static class Standing
{
    /// <summary>The id of the process that the command became, then settings that its flags gave, as <c>NAME=value</c>.</summary>
    public const string Variable = "TIERLINE_RUN";

    // A signal that ends the process is followed by its exit, which need not say the same again.
    private const long RepeatAfterMilliseconds = 5000;

    private static readonly TimeSpan LongestWaitForStart = TimeSpan.FromSeconds(2);
    private static readonly List<PosixSignalRegistration> Signals = [];
    private static long _reportedAt = long.MinValue / 2;

    /// <summary>Returns at once, so that the application's start does not wait.</summary>
    public static void Begin(string orders)
    {
        string[] words = orders.Split(' ');
        bool isMain = words[0] == $"{Environment.ProcessId}";
        Thread starter = Entry.Spawn(() => Start(words[1..]));

        // These only listen: what the signal does next is up to the application and the runtime, as without them.
        AppDomain.CurrentDomain.ProcessExit += (_, _) => Report(starter, isMain);
        Signals.Add(PosixSignalRegistration.Create(PosixSignal.SIGINT, _ => Report(starter, isMain)));
        Signals.Add(PosixSignalRegistration.Create(PosixSignal.SIGTERM, _ => Report(starter, isMain)));
    }

    private static void Start(string[] settings)
    {
        var flags = settings.Select(word => word.Split('=', 2)).ToDictionary(pair => pair[0], pair => pair[^1]);
        HeapRegistry.IsPrivate = true;
        try
        {
            Tiered.ManageProcess(
                new TieringOptions(name => flags.GetValueOrDefault(name) ?? Environment.GetEnvironmentVariable(name)));
        }
        catch (Exception error) when (error is ArgumentException or TierUnavailableException)
        {
            Print($"runs untiered: {error.Message}");
        }
    }

    // A helper program that the command starts says nothing unless there was something to tier.
    private static void Report(Thread starter, bool isMain)
    {
        lock (Signals)
        {
            try
            {
                if (starter.Join(isMain ? LongestWaitForStart : TimeSpan.Zero) && Tiered.Process is { } process
                    && Environment.TickCount64 - _reportedAt >= RepeatAfterMilliseconds
                    && (isMain || process.MostSlowBytes > 0 || process.GetSnapshot().Buffers.Sum(b => b.ColdBytes) > 16 << 20))
                {
                    _reportedAt = Environment.TickCount64;
                    Print(process.ToString());
                }
            }
            catch (Exception)
            {
                // Nothing here may change how the application ends.
            }
        }
    }

    // Console.Error may have been replaced, and setting it up would send codes to a terminal.
    private static void Print(string lines)
    {
        string name = Assembly.GetEntryAssembly()?.GetName().Name ?? "";
        string text =
            $"tierline: {name} (process {Environment.ProcessId}) {lines.Replace("\n", "\n  ", StringComparison.Ordinal)}\n";
        using Stream errors = Console.OpenStandardError();
        errors.Write(
            Encoding.UTF8.GetBytes(string.Concat(text.Select(each => char.IsControl(each) && each != '\n' ? '?' : each))));
    }
}
