using System.Reflection;
using System.Runtime.InteropServices;
using Tierline.Diagnostics;
using Tierline.Management;

namespace Tierline.Agent;

/// <summary>The agent of <c>tierline run</c> and of the agent folder: it manages its process to the end, by itself.</summary>
internal static class Standing
{
    /// <summary>The id of the process that the command became, then settings that its flags gave, as <c>NAME=value</c>.</summary>
    public const string Variable = "TIERLINE_RUN";

    // A signal that ends the process is followed by its exit, which need not say the same again.
    private const long RepeatAfterMilliseconds = 5000;

    private static readonly List<PosixSignalRegistration> Signals = [];
    private static long _reportedAt = long.MinValue / 2;

    /// <summary>The application waits for the set-up, which it could otherwise leave without a file or a thread.</summary>
    public static void Begin(string orders)
    {
        if (Signals.Count > 0)
        {
            // Both hooks were named.
            return;
        }

        string[] words = orders.Split(' ');

        // In dotnet run, the SDK's own process only waits for the program.
        bool isMain = words[0] == $"{Environment.ProcessId}" && Assembly.GetEntryAssembly()?.GetName().Name != "dotnet";
        var flags = words[1..].Select(word => word.Split('=', 2)).ToDictionary(pair => pair[0], pair => pair[^1]);
        HeapRegistry.IsPrivate = true;
        Unattended.Manage(new TieringOptions(name => flags.GetValueOrDefault(name) ?? Environment.GetEnvironmentVariable(name)));
        if (orders is "")
        {
            SayIfNoTier();
        }

        // These only listen: what the signal does next is up to the application and the runtime, as without them.
        AppDomain.CurrentDomain.ProcessExit += (_, _) => Report(isMain);
        Signals.Add(PosixSignalRegistration.Create(PosixSignal.SIGINT, _ => Report(isMain)));
        Signals.Add(PosixSignalRegistration.Create(PosixSignal.SIGTERM, _ => Report(isMain)));
    }

    // No command has looked for a tier first, as tierline run does.
    private static void SayIfNoTier()
    {
        if (Tiered.Process?.Core.Tiers is { Storage: null, AnonymousTiers: [] } tiers
            && tiers.Selection.Excludes(TierKind.Storage) is null)
        {
            Unattended.Print($"runs untiered: it has no slow node or swap, and {tiers.ProblemOf(TierKind.Storage)}");
        }
    }

    // Any program but the one that the command became says nothing unless there was something to tier.
    private static void Report(bool isMain)
    {
        try
        {
            lock (Signals)
            {
                if (Tiered.Process is { } process && Environment.TickCount64 - _reportedAt >= RepeatAfterMilliseconds
                    && (isMain || process.MostSlowBytes > 0 || process.GetSnapshot().Buffers.Sum(b => b.ColdBytes) > 16 << 20))
                {
                    _reportedAt = Environment.TickCount64;
                    Unattended.Print(process.ToString());
                }
            }
        }
        catch (Exception)
        {
            // Nothing here may change how the application ends.
        }
    }
}
