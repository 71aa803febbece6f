using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace Tierline.Agent.Protocol;

/// <summary>
/// Where an agent finds the command. The sockets are in the abstract namespace, so that no crash leaves a file. Those have no
/// permissions, so each end checks the other's user.
/// </summary>
internal static partial class Rendezvous
{
    /// <summary>Names the socket of the command that launched this process, or an ancestor of it.</summary>
    public const string LaunchVariable = "TIERLINE_LAUNCHER";

    private const int SocketLevel = 1, PeerCredentials = 17;

    /// <summary>The socket of the one command that watches a process. The agent and <c>tierline top</c> connect to it.</summary>
    public static string OfProcess(int id) => $"tierline-{File.ResolveLinkTarget("/proc/self/ns/pid", false)?.Name}-{id}";

    /// <summary>Null if the name is taken.</summary>
    public static Socket? TryListen(string name) => Try(name, static (socket, address) =>
    {
        socket.Bind(address);
        socket.Listen();
        return true;
    });

    /// <summary>Null if nobody listens who may be trusted.</summary>
    public static Socket? TryConnect(string name) => Try(name, static (socket, address) =>
    {
        socket.Connect(address);
        return TrustedPeer(socket) is not null;
    });

    /// <summary>The process at the other end, if it belongs to this user or to root.</summary>
    public static int? TrustedPeer(Socket socket)
    {
        (int process, uint user) = Peer(socket);
        return user == 0 || user == EffectiveUser() ? process : null;
    }

    public static (int Process, uint User) Peer(Socket socket)
    {
        Span<int> credentials = stackalloc int[3];
        socket.GetRawSocketOption(SocketLevel, PeerCredentials, MemoryMarshal.AsBytes(credentials));
        return (credentials[0], (uint)credentials[1]);
    }

    [LibraryImport("libc", EntryPoint = "geteuid")]
    private static partial uint EffectiveUser();

    private static Socket? Try(string name, Func<Socket, UnixDomainSocketEndPoint, bool> open)
    {
        var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            if (open(socket, new UnixDomainSocketEndPoint($"\0{name}")))
            {
                return socket;
            }
        }
        catch (SocketException)
        {
            // The caller knows what the failure means.
        }

        socket.Dispose();
        return null;
    }
}
