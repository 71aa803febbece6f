using System.Net.Sockets;

namespace Cluster;

internal static class Ports
{
    /// <summary>Orleans lets two silos listen on one port, and each would then get some of the other's connections.</summary>
    /// <exception cref="IOException">A port is taken, or the address is not this machine's.</exception>
    public static void CheckFree(Arguments arguments)
    {
        using TcpListener? http = Take("--port", arguments.HttpPort);
        using TcpListener? silo = Take("--silo-port", arguments.SiloPort);
        using TcpListener? gateway = Take("--gateway-port", arguments.GatewayPort);

        TcpListener? Take(string flag, int port)
        {
            TcpListener? listener = port == 0 ? null : new TcpListener(arguments.Address, port);
            try
            {
                listener?.Start();
                return listener;
            }
            catch (SocketException e)
            {
                string remedy = e.SocketErrorCode == SocketError.AddressNotAvailable ? "--address" : flag;
                throw new IOException($"cannot listen on {listener?.LocalEndpoint} ({e.Message}). Pass another {remedy}.");
            }
        }
    }
}
