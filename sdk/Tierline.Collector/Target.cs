using Microsoft.Diagnostics.NETCore.Client;

namespace Tierline.Collector;

/// <summary>Says in one sentence why a process cannot be watched.</summary>
internal static class Target
{
    public static bool IsRefusal(Exception error) =>
        error is DiagnosticsClientException or IOException or TimeoutException or System.Net.Sockets.SocketException
            or UnauthorizedAccessException;

    public static bool IsStopped(int id) => ProcessStat.Of(id) is { IsStopped: true };

    /// <summary>Null if it looks like a .NET process that could answer.</summary>
    public static CollectorException? Check(int id) => Read(id, "maps") switch
    {
        "" => new($"there is no running process with id {id}."),
        null => new($"process {id} belongs to another user; run tierline as that user."),
        _ when Executable.IsNativeAot($"/proc/{id}/exe") => new($"process {id} cannot be watched: {Executable.NativeAot}."),
        var maps when !maps.Contains("/libcoreclr.so", StringComparison.Ordinal)
            && !maps.Contains("memfd:doublemapper", StringComparison.Ordinal) =>
            new($"process {id} ({Read(id, "comm")?.Trim()}) does not run the .NET runtime."),
        _ when IsStopped(id) => new($"process {id} is stopped; resume it first."),
        _ => null,
    };

    public static CollectorException Explain(int id, Exception? error) => Check(id) ?? new(
        error switch
        {
            UnsupportedCommandException => $"process {id} runs a version of .NET before 8, which the agent needs.",
            ServerNotAvailableException => $"process {id} has no diagnostics port; "
                + "start it without DOTNET_EnableDiagnostics=0, and with the same TMPDIR as tierline.",
            TimeoutException => $"process {id} does not answer on its diagnostics port.",
            _ => $"process {id} did not start the agent; it must allow startup hooks, which a trimmed application does not, "
                + $"be able to read {AppContext.BaseDirectory}, and share tierline's container.",
        },
        error);

    // Empty if the process has ended, and null if it is not ours to look at.
    private static string? Read(int id, string file)
    {
        try
        {
            return File.ReadAllText($"/proc/{id}/{file}");
        }
        catch (UnauthorizedAccessException)
        {
            return null;
        }
        catch (IOException)
        {
            return "";
        }
    }
}
