using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text;
using Tierline.Platform;

namespace Tierline.Management.Events;

/// <summary>The socket through which the runtime serves tools such as dotnet-trace, used from its own process.</summary>
/// <remarks>See https://github.com/dotnet/diagnostics/blob/main/documentation/design-docs/ipc-protocol.md.</remarks>
internal sealed class DiagnosticPort : IDisposable
{
    private const ushort StopTracing = 0x0102, CollectTracing2 = 0x0302, Success = 0x00FF;
    private const int HeaderBytes = 20, NetTraceFormat = 1, Informational = 4, SocketLevel = 1, PeerCredentials = 17;

    // The runtime takes this only as it needs it.
    private const int BufferMiB = 64;

    // One thread serves all tools, and may be writing a dump.
    private const int PatienceMilliseconds = 20_000;

    private readonly NetworkStream _connection;

    private DiagnosticPort(NetworkStream connection) => _connection = connection;

    /// <summary>The paths of the socket, and then of the debugger's two pipes; none if they cannot be told.</summary>
    public static string[] Endpoints { get; } = OperatingSystem.IsLinux() ? NameEndpoints() : [];

    /// <summary>Null if diagnostics are off, or the socket was never made, is gone, or belongs to the user before.</summary>
    public static DiagnosticPort? Connect() => Open() is { } connection ? new DiagnosticPort(connection) : null;

    /// <summary>The runtime's own events around an action, in order of time. None if it refuses or is ending. Once.</summary>
    public List<RuntimeEvent> Record(long keywords, Action action, Func<int, bool> isWanted)
    {
        try
        {
            Send(_connection, CollectTracing2, DescribeSession(keywords));
            byte[] session = ReadAnswer(_connection);
            action();
            using NetworkStream? stop = Open();
            if (stop is null)
            {
                return [];
            }

            // The runtime answers this only when all events have been read.
            Send(stop, StopTracing, session);
            using var buffered = new BufferedStream(_connection, 32 << 10);
            List<RuntimeEvent> recorded = NetTraceReader.Read(buffered, RegionListing.Provider, isWanted);
            _ = ReadAnswer(stop);
            return recorded;
        }
        catch (Exception error) when (error is IOException or InvalidDataException)
        {
            return [];
        }
    }

    /// <summary>Ends a session that is still open, at the runtime's next write.</summary>
    public void Dispose() => _connection.Dispose();

    // The names hold the time at which the process started, the 22nd field of its stat. The second may hold spaces.
    private static string[] NameEndpoints()
    {
        const int StartTimeAfterName = 19;
        if (PseudoFile.ReadText("/proc/self", "stat") is not { } stat)
        {
            return [];
        }

        string? started = stat[(stat.LastIndexOf(')') + 1)..].Trim().Split(' ').ElementAtOrDefault(StartTimeAfterName);
        string key = $"{Environment.ProcessId}-{started}";
        return Array.ConvertAll(
            [$"dotnet-diagnostic-{key}-socket", $"clr-debug-pipe-{key}-in", $"clr-debug-pipe-{key}-out"],
            name => Path.Join(Path.GetTempPath(), name));
    }

    private static byte[] DescribeSession(long keywords)
    {
        const int Providers = 1, NoArguments = 0;
        const bool Rundown = false;
        using var payload = new MemoryStream();
        using var writer = new BinaryWriter(payload);
        writer.Write(BufferMiB);
        writer.Write(NetTraceFormat);
        writer.Write(Rundown);
        writer.Write(Providers);
        writer.Write(keywords);
        writer.Write(Informational);
        writer.Write(RegionListing.Provider.Length + 1);
        writer.Write(Encoding.Unicode.GetBytes(RegionListing.Provider + '\0'));
        writer.Write(NoArguments);
        return payload.ToArray();
    }

    // Both commands are answered with the session's id.
    private static byte[] ReadAnswer(Stream stream)
    {
        byte[] answer = new byte[HeaderBytes + sizeof(long)];
        stream.ReadExactly(answer);
        return MemoryMarshal.Read<ushort>(answer.AsSpan(HeaderBytes - 4)) == Success
            ? answer[HeaderBytes..]
            : throw new IOException("The runtime refused the command.");
    }

    private static void Send(Stream stream, ushort command, byte[] payload)
    {
        ReadOnlySpan<ushort> header = [(ushort)(HeaderBytes + payload.Length), command, 0];
        stream.Write([.. "DOTNET_IPC_V1\0"u8, .. MemoryMarshal.AsBytes(header), .. payload]);
    }

    private static NetworkStream? Open()
    {
        const int LongestPath = 107;
        if (Endpoints is not [var path, ..] || Encoding.UTF8.GetByteCount(path) > LongestPath || !File.Exists(path))
        {
            return null;
        }

        Socket? socket = null;
        try
        {
            socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
            socket.ReceiveTimeout = socket.SendTimeout = PatienceMilliseconds;
            socket.Connect(new UnixDomainSocketEndPoint(path));

            // Where diagnostics are off, anyone could have made a socket of this name.
            Span<int> peer = [0, 0, 0];
            socket.GetRawSocketOption(SocketLevel, PeerCredentials, MemoryMarshal.AsBytes(peer));
            if (peer[0] == Environment.ProcessId)
            {
                return new NetworkStream(socket, ownsSocket: true);
            }
        }
        catch (SocketException)
        {
        }

        socket?.Dispose();
        return null;
    }
}
