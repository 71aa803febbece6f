using System.Runtime.InteropServices;

namespace Service;

internal sealed record Product(int Id, string Name, string Description);

/// <summary>The service's data, of which requests read the newest tenth.</summary>
internal sealed unsafe class Catalog
{
    private const int ProductBytes = 1024, BlockBytes = 1_717_000, PageOfProducts = 10;

    private readonly Dictionary<int, Product> _products = [];
    private readonly List<nint> _blocks = [];

    /// <param name="kind"><c>objects</c> for small ones in a dictionary, or <c>blocks</c> for those of malloc.</param>
    /// <param name="bytes">Their size, which may be 0.</param>
    public Catalog(string kind, long bytes)
    {
        for (int id = 0; kind == "objects" && id < bytes / ProductBytes; id++)
        {
            _products[id] = Make(id);
        }

        while (kind == "blocks" && _blocks.Count < bytes / BlockBytes)
        {
            _blocks.Add((nint)NativeMemory.Alloc(BlockBytes));
            NativeMemory.Fill((void*)_blocks[^1], BlockBytes, 1);
        }

        GC.Collect();
    }

    public Product[] Page(int id) => [.. Enumerable.Range(id, PageOfProducts).Select(Find)];

    private static Product Make(int id) => new(id, $"Product {id}", new string('x', 450));

    private static int Newest(int count, int id) => count - 1 - (id % Math.Max(1, count / 10));

    private Product Find(int id) => _products.Count > 0 ? _products[Newest(_products.Count, id)]
        : _blocks.Count > 0 ? Make(id + ((byte*)_blocks[Newest(_blocks.Count, id)])[id % BlockBytes])
        : Make(id);
}
