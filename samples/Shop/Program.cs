using Shop;

// An ordinary service, with its catalog in a dictionary. It is its own only customer, and shows its DRAM as it goes.
WebApplicationBuilder builder = WebApplication.CreateBuilder(args);
builder.Logging.SetMinimumLevel(LogLevel.Warning);
builder.WebHost.UseUrls(builder.Configuration["urls"] ?? "http://127.0.0.1:0");
if (!int.TryParse(builder.Configuration["products"] ?? "600000", out int count) || count is < 10 or > 20_000_000
    || !int.TryParse(builder.Configuration["seconds"] ?? "50", out int seconds) || seconds < 0)
{
    Console.Error.WriteLine("--products takes a whole number from 10 to 20000000, and --seconds one from 0, which is for ever.");
    return 2;
}

Dictionary<int, Product> catalog = Enumerable.Range(0, count).ToDictionary(id => id, Product.Make);

// What has survived two collections is in generation 2. A busy service would get there by itself.
GC.Collect();
GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);

await using WebApplication app = builder.Build();
app.MapGet("/products/{id}", (int id) => catalog.TryGetValue(id, out Product? found) ? Results.Ok(found) : Results.NotFound());
await app.StartAsync();

string name = app.Configuration["customer"] ?? "A customer";
bool isIdle = app.Configuration["idle"] is "true";
Console.WriteLine(
    $"{count:N0} products at {app.Urls.First()}/products/ID. {name} asks for {(isIdle ? "none" : "the newest tenth")}.");
using var customer = new Customer(new Uri(app.Urls.First()), count);
CancellationToken stopping = app.Lifetime.ApplicationStopping;
bool isRight = await (isIdle ? Idle(seconds, stopping) : customer.Shop(seconds, stopping));
if (app.Configuration["audit"] is "true")
{
    int wrong = Enumerable.Range(0, count).Count(id => catalog.GetValueOrDefault(id) != Product.Make(id));
    Console.WriteLine($"{wrong} of {count:N0} products were wrong.");
    isRight &= wrong == 0;
}

return isRight ? 0 : 1;

static async Task<bool> Idle(int seconds, CancellationToken stopping)
{
    await Task.WhenAny(Task.Delay(seconds == 0 ? Timeout.Infinite : int.CreateSaturating(seconds * 1000L), stopping));
    return true;
}
