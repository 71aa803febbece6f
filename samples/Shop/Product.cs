namespace Shop;

/// <summary>About 1 KB, in three small objects.</summary>
internal sealed record Product(int Id, string Name, string Description)
{
    public static Product Make(int id) => new(id, $"Product {id}", $"All about product {id}.".PadRight(450, '.'));
}
