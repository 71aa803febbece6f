namespace Tierline.Settings;

/// <summary>One option: its two names, and what it accepts. Every message about a wrong value is made here.</summary>
internal sealed record Setting(string Name, string Variable, string Accepts)
{
    private const int MaxShown = 60;

    public ArgumentException Reject(object? value) =>
        new($"{Name} ({Variable}) cannot be '{Show(value)}'. It accepts {Accepts}.");

    // The value may have come from anywhere, and the message may go to a terminal.
    private static string Show(object? value)
    {
        string text = Convert.ToString(value, System.Globalization.CultureInfo.InvariantCulture) ?? "";
        return string.Concat(text.Take(MaxShown).Select(c => char.IsControl(c) ? '?' : c))
            + (text.Length > MaxShown ? "..." : "");
    }
}
