namespace Service;

/// <summary>About 1 KB, in three objects.</summary>
[GenerateSerializer, Immutable]
public sealed record Product(int Id, string Name, string Description)
{
    internal static Product Of(int id) => new(id, $"Product {id}", TextOf(id, 450));

    /// <summary>Letters that do not compress well.</summary>
    internal static string TextOf(int seed, int length) => string.Create(length, (ulong)seed, static (text, state) =>
    {
        foreach (ref char letter in text)
        {
            state = (state * 6364136223846793005) + 1442695040888963407;
            letter = (char)('a' + ((state >> 33) % 26));
        }
    });
}
