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

Console.WriteLine($"{count:N0} products at {app.Urls.First()}/products/ID. A customer asks for the newest tenth.");
using var customer = new Customer(new Uri(app.Urls.First()), count);
return await customer.Shop(seconds, app.Lifetime.ApplicationStopping) ? 0 : 1;
