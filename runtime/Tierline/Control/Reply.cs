namespace Tierline.Control;

/// <summary>What came of an <see cref="Order"/>.</summary>
/// <param name="IsComplete">Whether all of it was done.</param>
/// <param name="Text">Lines for the operator.</param>
internal sealed record Reply(bool IsComplete, string Text)
{
    public static Reply Parse(string text) => new(text.StartsWith('+'), text[Math.Min(1, text.Length)..]);

    public override string ToString() => (IsComplete ? '+' : '-') + Text;
}
