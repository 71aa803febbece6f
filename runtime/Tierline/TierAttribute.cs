namespace Tierline;

/// <summary>Sets the hint of the buffers that a field or property receives, or that a method or property makes.</summary>
/// <remarks>
/// The package's generator reads it at compile time. A <c>hint</c> argument beats it, and it beats a profile.
/// </remarks>
/// <param name="hint">What is known in advance about the buffers' use.</param>
[AttributeUsage(
    AttributeTargets.Field | AttributeTargets.Property | AttributeTargets.Method | AttributeTargets.Constructor,
    Inherited = false)]
public sealed class TierAttribute(TierHint hint) : Attribute
{
    /// <summary>What is known in advance about the buffers' use.</summary>
    public TierHint Hint { get; } = hint;
}
