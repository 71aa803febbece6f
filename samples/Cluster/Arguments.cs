using System.Net;

namespace Cluster;

internal sealed record Arguments(
    string? Folder, IPAddress Address, int HttpPort, int SiloPort, int GatewayPort, IPEndPoint? Join, bool Plain);
