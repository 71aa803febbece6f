using System.Diagnostics;

namespace Shop;

/// <summary>Asks for 50 of the newest products a second, checks each answer, and prints the process's resident set.</summary>
internal sealed class Customer(Uri shop, int products) : IDisposable
{
    private const int RequestsPerSecond = 50, SecondsPerLine = 2, BarWidth = 50;

    private readonly HttpClient _client = new() { BaseAddress = shop };
    private long _requests, _wrong, _mostBytes;

    /// <summary>Says whether every answer was right.</summary>
    public async Task<bool> Shop(int seconds, CancellationToken stopping)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1.0 / RequestsPerSecond));
        long ticks = seconds == 0 ? long.MaxValue : (long)seconds * RequestsPerSecond;
        for (long tick = 0; tick <= ticks && !stopping.IsCancellationRequested; tick++)
        {
            await Buy(products - 1 - Random.Shared.Next(products / 10));
            if (tick % (SecondsPerLine * RequestsPerSecond) == 0)
            {
                Show(tick / RequestsPerSecond);
            }

            await timer.WaitForNextTickAsync(CancellationToken.None);
        }

        var clock = Stopwatch.StartNew();
        await Buy(Random.Shared.Next(products / 2));
        Console.WriteLine($"A product that nobody had asked for took {clock.Elapsed.TotalMilliseconds:0.0} ms. "
            + $"{_wrong} of {_requests:N0} answers were wrong.");
        return _wrong == 0;
    }

    public void Dispose() => _client.Dispose();

    private async Task Buy(int id)
    {
        Product? answer = await _client.GetFromJsonAsync<Product>($"products/{id}");
        (_requests, _wrong) = (_requests + 1, _wrong + (answer == Product.Make(id) ? 0 : 1));
    }

    private void Show(long second)
    {
        long bytes = Environment.WorkingSet;
        _mostBytes = Math.Max(_mostBytes, bytes);
        Console.WriteLine($"{second,4} s {bytes >> 20,6:N0} MiB {new string('#', (int)(BarWidth * bytes / _mostBytes))}");
    }
}
