using System.Net;
using System.Net.Sockets;

namespace Service;

public interface IShelf : IGrainWithIntegerKey
{
    Task Fill();

    Task<Product[]> List();
}

public sealed class Shelf : Grain, IShelf
{
    private Product[] _products = [];

    public Task Fill() => Task.FromResult(_products = Shelves.ProductsOf((int)this.GetPrimaryKeyLong()));

    public Task<Product[]> List() => Task.FromResult(_products);
}

/// <summary>Grains of 12 products, in a silo of the service's own.</summary>
internal sealed class Shelves : Data
{
    public Shelves(WebApplicationBuilder builder) =>
        builder.UseOrleans(silo => silo.UseLocalhostClustering(siloPort: FreePort(), gatewayPort: 0));

    public IGrainFactory Grains { get; set; } = null!;

    public static Product[] ProductsOf(int key) => [.. Enumerable.Range(key * 12, 12).Select(Product.Of)];

    public override Task Add(int key) => Grains.GetGrain<IShelf>(key).Fill();

    public override async Task<object?> Read(int key) =>
        await Grains.GetGrain<IShelf>(key).List() is var products && products.SequenceEqual(ProductsOf(key)) ? products : null;

    private static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }
}
