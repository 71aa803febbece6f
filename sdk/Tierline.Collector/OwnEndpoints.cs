using System.Net.Sockets;
using System.Text;
using Tierline.Agent.Protocol;

namespace Tierline.Collector;

/// <summary>The files through which this process's runtime serves tools: a socket, and the debugger's two pipes.</summary>
/// <remarks>
/// A runtime names them for its process's id and start. In a folder that containers share, another's may have the same names,
/// and where diagnostics are off, anyone could have made them. So they count only if this process answers on the socket.
/// </remarks>
internal static class OwnEndpoints
{
    private const int LongestSocketPath = 107, PatienceMilliseconds = 20_000;

    /// <summary>Their paths; none unless they are proven to be this process's.</summary>
    public static string[] Find()
    {
        string key = $"{Environment.ProcessId}-{ProcessStat.OfSelf()?.StartTicks}";
        string[] paths = Array.ConvertAll(
            [$"dotnet-diagnostic-{key}-socket", $"clr-debug-pipe-{key}-in", $"clr-debug-pipe-{key}-out"],
            name => Path.Join(Path.GetTempPath(), name));
        return IsServedHere(paths[0]) ? paths : [];
    }

    public static bool IsServedHere(string path)
    {
        if (Encoding.UTF8.GetByteCount(path) > LongestSocketPath || !File.Exists(path))
        {
            return false;
        }

        try
        {
            using var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);

            // A connection waits for as long as the listener's queue is full.
            socket.SendTimeout = PatienceMilliseconds;
            socket.Connect(new UnixDomainSocketEndPoint(path));
            return Rendezvous.Peer(socket).Process == Environment.ProcessId;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
