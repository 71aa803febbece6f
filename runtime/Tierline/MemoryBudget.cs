using System.Globalization;
using Tierline.Settings;

namespace Tierline;

/// <summary>
/// An amount of memory: bytes, or a percentage of the container's limit, or of the machine's memory if there is none.
/// </summary>
public readonly record struct MemoryBudget
{
    private readonly long _bytes;

    private MemoryBudget(long bytes, double? percent) => (_bytes, Percent) = (bytes, percent);

    /// <summary>The amount in bytes; null if it is a percentage.</summary>
    public long? Bytes => Percent is null ? _bytes : null;

    /// <summary>The amount as a percentage from 0 to 100; null if it is in bytes.</summary>
    public double? Percent { get; }

    /// <summary>A number of bytes.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The number is negative.</exception>
    public static implicit operator MemoryBudget(long bytes) => FromBytes(bytes);

    /// <summary>A number of bytes.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The number is negative.</exception>
    public static MemoryBudget FromBytes(long bytes)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(bytes);
        return new MemoryBudget(bytes, null);
    }

    /// <summary>A percentage of the memory that the process may use.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The number is not from 0 to 100.</exception>
    public static MemoryBudget FromPercent(double percent) => percent is >= 0 and <= 100
        ? new MemoryBudget(0, percent)
        : throw new ArgumentOutOfRangeException(nameof(percent), percent, "A percentage is from 0 to 100.");

    /// <summary>
    /// Reads <c>25%</c>, a number of bytes, or a size: <c>4g</c>, <c>4Gi</c> and <c>4 GiB</c> are 4 × 1024³ bytes, and
    /// <c>4GB</c> is 4 × 1000³.
    /// </summary>
    /// <exception cref="FormatException">The text is neither a size nor a percentage.</exception>
    public static MemoryBudget Parse(string text) => TryParse(text, out MemoryBudget budget)
        ? budget
        : throw new FormatException($"'{text}' is not a size such as 4GiB, 4g or 4GB, or a percentage up to 100%.");

    /// <summary>Like <see cref="Parse"/>, but returns false for text that it cannot read.</summary>
    public static bool TryParse(string? text, out MemoryBudget budget)
    {
        bool isSize = ByteSize.TryParse(text, out long bytes), isPercent = Quantity.TryParsePercent(text, out double percent);
        budget = new MemoryBudget(bytes, isPercent && !isSize ? percent : null);
        return isSize || isPercent;
    }

    /// <summary>The budget in a form that <see cref="Parse"/> reads back exactly.</summary>
    public override string ToString() => Percent is { } percent
        ? string.Create(CultureInfo.InvariantCulture, $"{(decimal)percent}%")
        : _bytes.ToString(CultureInfo.InvariantCulture);

    internal long Resolve(long limitBytes) => Percent is { } percent ? (long)(limitBytes * (percent / 100)) : _bytes;
}
