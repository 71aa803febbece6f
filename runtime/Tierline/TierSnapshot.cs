namespace Tierline;

/// <summary>One tier: what it holds, or why it cannot be used.</summary>
public sealed class TierSnapshot
{
    internal TierSnapshot(string name, TierKind kind, long bytes, string? unavailableReason) =>
        (Name, Kind, Bytes, UnavailableReason) = (name, kind, bytes, unavailableReason);

    /// <summary><c>dram</c>, or the name that <see cref="TieringOptions.Tiers"/> uses.</summary>
    public string Name { get; }

    /// <summary>What is behind it.</summary>
    public TierKind Kind { get; }

    /// <summary>The bytes of the heap's buffers that the kernel reports here.</summary>
    public long Bytes { get; }

    /// <summary>Whether the heap can use it.</summary>
    public bool IsAvailable => UnavailableReason is null;

    /// <summary>Why the heap cannot use it; null if it can.</summary>
    public string? UnavailableReason { get; }

    /// <summary>Why a tier that is available is not taking memory at present, such as a full disk; null if it is.</summary>
    public string? Problem { get; internal init; }

    /// <summary>One line for a log.</summary>
    public override string ToString() => IsAvailable
        ? $"{Name}: {ByteSize.Format(Bytes)}" + (Problem is null ? "" : $" ({Problem})")
        : $"{Name}: unavailable ({UnavailableReason})";
}
