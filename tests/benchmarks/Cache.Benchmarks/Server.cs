using System.ComponentModel;
using System.Net;
using System.Net.Sockets;

namespace Cache.Benchmarks;

/// <summary>A server on loopback, with its clients in this process.</summary>
internal sealed class Server(string name, bool isTiered, Plan plan) : Contender(name, isTiered)
{
    private Func<int> _awaitPort;
    private Load _load;

    public static Server StartSample(Plan plan, bool isPlain)
    {
        var server = new Server(isPlain ? "Cache --plain" : "Cache", !isPlain, plan);
        string[] arguments = [typeof(App).Assembly.Location, "--port", "0", "--capacity", $"{plan.CapacityBytes}"];
        server.Start(Dotnet, isPlain ? [.. arguments, "--plain"] : arguments);
        server._awaitPort = () => IPEndPoint.Parse(server.ReadLine().Split(' ')[^1]).Port;
        return server;
    }

    public static Server TryStartRedis(Plan plan)
    {
        var server = new Server("redis-server", isTiered: false, plan);
        int port = FreePort();
        try
        {
            server.Start("redis-server", "--bind", "127.0.0.1", "--port", $"{port}", "--save", "", "--appendonly", "no");
        }
        catch (Win32Exception e)
        {
            Console.WriteLine($"redis-server is left out, since it could not be started: {e.Message}\n");
            server.Dispose();
            return null;
        }

        // Only its own word shows that the port was still free, and that it is this server which listens there.
        server._awaitPort = () =>
        {
            while (!server.ReadLine().Contains("Ready to accept connections", StringComparison.Ordinal))
            {
            }

            return port;
        };
        return server;
    }

    public override void Fill()
    {
        int port = _awaitPort();
        (_load = new Load(plan, () => new RespClient(port))).Fill();
    }

    public override Turn Run(string workload, TimeSpan time) => _load.Run(workload, time);

    public override void Dispose()
    {
        _load?.Dispose();
        base.Dispose();
    }

    private static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }
}
