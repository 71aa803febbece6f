using System.Diagnostics;
using Service;

// Arguments: what it holds (see Data), how many records, and "gaps" to leave its heap with garbage between them and not compact
// it. It prints its address when all is loaded, and ends with its standard input.
(int records, bool hasGaps, int exceptions) = (int.Parse(args[1], null), args is [_, _, "gaps"], 0);
WebApplicationBuilder builder = WebApplication.CreateBuilder();
builder.Logging.ClearProviders();
builder.WebHost.UseUrls("http://127.0.0.1:0");
Data data = Data.Of(args[0], builder);
await using WebApplication app = builder.Build();

app.MapGet("/records/{key}", async (int key) => await data.Read(key) is { } value ? Results.Ok(value) : Results.Conflict());
app.MapGet("/counters", () => $"{GC.GetTotalAllocatedBytes(precise: true)} {GC.CollectionCount(2)} {exceptions}");
app.MapGet("/wrong", async () =>
{
    int wrong = 0;
    for (int key = 0; key < records; key++)
    {
        wrong += await data.IsIntact(key) ? 0 : 1;
    }

    return wrong;
});

// The microseconds until a full collection has ended.
app.MapGet("/collect/{blocking}", async (bool blocking) =>
{
    (long start, long before) = (Stopwatch.GetTimestamp(), LastFullCollection());
    GC.Collect(2, GCCollectionMode.Forced, blocking);
    while (LastFullCollection() == before)
    {
        await Task.Delay(2);
    }

    return (long)Stopwatch.GetElapsedTime(start).TotalMicroseconds;
});

await app.StartAsync();
(data as Shelves)?.Grains = app.Services.GetRequiredService<IGrainFactory>();
List<byte[]> garbage = [];
for (int key = 0; key < records; key++)
{
    await data.Add(key);
    garbage.AddRange(hasGaps ? [new byte[100 + (key % 200)]] : []);
}

data.Seal();
GC.Collect();
garbage.Clear();
garbage.TrimExcess();
GC.Collect(2, hasGaps ? GCCollectionMode.Forced : GCCollectionMode.Aggressive, blocking: !hasGaps, compacting: !hasGaps);
AppDomain.CurrentDomain.FirstChanceException += (_, _) => Interlocked.Increment(ref exceptions);
Console.WriteLine(app.Urls.First());
Console.In.ReadToEnd();

static long LastFullCollection() =>
    Math.Max(GC.GetGCMemoryInfo(GCKind.FullBlocking).Index, GC.GetGCMemoryInfo(GCKind.Background).Index);
