namespace Tierline;

/// <summary>The unit in which a processor reads memory.</summary>
internal static class CacheLine
{
    public const int Bytes = 64;
}
