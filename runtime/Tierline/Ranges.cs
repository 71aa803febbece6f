namespace Tierline;

internal static class Ranges
{
    /// <summary>As <see cref="Index.GetOffset"/>, for a length of 64 bits. It checks nothing.</summary>
    public static long Offset(Index index, long length) => index.IsFromEnd ? length - index.Value : index.Value;
}
