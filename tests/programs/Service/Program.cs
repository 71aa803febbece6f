using System.Diagnostics;
using Service;

// Arguments: what it holds (see Catalog), and how many MiB of it. It prints its address, and ends with its standard input.
var catalog = new Catalog(args[0], long.Parse(args[1], null) << 20);
int exceptions = 0;
AppDomain.CurrentDomain.FirstChanceException += (_, _) => Interlocked.Increment(ref exceptions);

WebApplicationBuilder builder = WebApplication.CreateBuilder();
builder.Logging.ClearProviders();
builder.WebHost.UseUrls("http://127.0.0.1:0");
await using WebApplication app = builder.Build();
app.MapGet("/products/{id}", (int id) => catalog.Page(id));
app.MapGet("/counters", () => $"{GC.GetTotalAllocatedBytes(precise: true)} {GC.CollectionCount(2)} {exceptions}");
app.MapGet("/collect", () =>
{
    long start = Stopwatch.GetTimestamp();
    GC.Collect();
    return (long)Stopwatch.GetElapsedTime(start).TotalMicroseconds;
});
await app.StartAsync();
Console.WriteLine(app.Urls.First());
Console.In.ReadToEnd();
