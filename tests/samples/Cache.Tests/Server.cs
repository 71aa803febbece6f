using System.Net;

namespace Cache.Tests;

/// <summary>The built sample, listening on a free port of loopback.</summary>
public sealed class Server : IDisposable
{
    public Server()
        : this([])
    {
    }

    internal Server(string[] arguments, params (string, string)[] variables)
    {
        Child = Child.Sample(["--port", "0", .. arguments], variables);
        string line = Child.Process.StandardOutput.ReadLineAsync().WaitAsync(Child.Patience).GetAwaiter().GetResult();
        Address = IPEndPoint.Parse(line?["Listening on ".Length..] ?? Child.Process.StandardError.ReadToEnd());
    }

    public IPEndPoint Address { get; }

    internal Child Child { get; }

    public void Dispose() => Child.Dispose();

    internal Wire Connect() => new(Address);
}
