namespace Tierline;

/// <summary>A tier that <see cref="TieringOptions.Tiers"/> asks for by name cannot be had. The message says why.</summary>
public sealed class TierUnavailableException : Exception
{
    internal TierUnavailableException(string message)
        : base(message)
    {
    }
}
