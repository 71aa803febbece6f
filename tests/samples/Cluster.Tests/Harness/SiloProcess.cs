using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using System.Net.Http.Json;
using System.Net.Sockets;
using Cluster.Tenants;

namespace Cluster.Harness;

/// <summary>The built sample as a child process, on ports of its own.</summary>
internal sealed class SiloProcess : IDisposable
{
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(90);

    private static readonly ConcurrentDictionary<int, bool> HandedOut = [];

    private readonly ConcurrentQueue<string> _lines = [];
    private readonly TaskCompletionSource<Uri> _serving = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Starts it. Ports that the arguments leave out are free ones, and no tuning is inherited.</summary>
    public SiloProcess(string[] arguments, params (string Name, string Value)[] variables)
    {
        var start = new ProcessStartInfo(
            Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet",
            [typeof(Service).Assembly.Location, .. arguments,
                .. Unless("--port", 0), .. Unless("--silo-port", SiloPort), .. Unless("--gateway-port", GatewayPort)])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (string name in start.Environment.Keys.Where(IsTuning).ToArray())
        {
            start.Environment.Remove(name);
        }

        Array.ForEach(variables, variable => start.Environment[variable.Name] = variable.Value);
        Process = Process.Start(start);
        Process.OutputDataReceived += Record;
        Process.ErrorDataReceived += Record;
        Process.BeginOutputReadLine();
        Process.BeginErrorReadLine();

        string[] Unless(string flag, int port) => arguments.Contains(flag) ? [] : [flag, $"{port}"];

        static bool IsTuning(string name) =>
            name.StartsWith("TIERLINE_", StringComparison.OrdinalIgnoreCase) && name != "TIERLINE_STORAGE_DIR";
    }

    public Process Process { get; }

    public int SiloPort { get; } = FreePort();

    public int GatewayPort { get; } = FreePort();

    public string Endpoint => $"127.0.0.1:{SiloPort}";

    public HttpClient Http { get; } = new(new SocketsHttpHandler { UseProxy = false }) { Timeout = Patience };

    public string Output => string.Join('\n', _lines);

    public async Task WaitUntilServingAsync()
    {
        await Task.WhenAny(_serving.Task, Process.WaitForExitAsync(), Task.Delay(Patience));
        Http.BaseAddress = _serving.Task.IsCompleted
            ? await _serving.Task
            : throw new InvalidOperationException($"The silo did not start:\n{Output}");
    }

    public async Task<int> ExitCodeAsync()
    {
        await Process.WaitForExitAsync().WaitAsync(Patience);
        return Process.ExitCode;
    }

    public Task<HttpResponseMessage> PostAsync(string tenant, float[] vector, int k = 10) =>
        Http.PostAsJsonAsync($"/tenants/{tenant}/search", new { vector, k });

    public async Task<SearchResult> SearchAsync(string tenant, float[] vector, int k = 10) =>
        await ReadAsync<SearchResult>(await PostAsync(tenant, vector, k));

    public async Task<TenantStatus> StatusAsync(string tenant) =>
        await ReadAsync<TenantStatus>(await Http.GetAsync($"/tenants/{tenant}"));

    public async Task<T> ReadAsync<T>(HttpResponseMessage response)
    {
        using (response)
        {
            return response.IsSuccessStatusCode
                ? await response.Content.ReadFromJsonAsync<T>()
                : throw new InvalidOperationException($"{await response.Content.ReadAsStringAsync()}\n{Output}");
        }
    }

    public void Dispose()
    {
        Process.Kill();
        Process.WaitForExit();
        Process.Dispose();
        Http.Dispose();
    }

    // Below the range from which the kernel hands ports out, so that no connection takes one before the silo binds it.
    private static int FreePort()
    {
        for (int attempt = 0; attempt < 1000; attempt++)
        {
            int port = Random.Shared.Next(20_000, 30_000);
            using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
            try
            {
                socket.Bind(new IPEndPoint(IPAddress.Loopback, port));
                if (HandedOut.TryAdd(port, true))
                {
                    return port;
                }
            }
            catch (SocketException e) when (e.SocketErrorCode is SocketError.AddressAlreadyInUse or SocketError.AccessDenied)
            {
            }
        }

        throw new InvalidOperationException("No port from 20000 to 29999 is free.");
    }

    private void Record(object sender, DataReceivedEventArgs line)
    {
        _lines.Enqueue(line.Data);
        if (line.Data?.Split(' ') is ["Serving", .., string url])
        {
            _serving.TrySetResult(new Uri(url));
        }
    }
}
