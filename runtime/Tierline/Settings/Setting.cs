namespace Tierline.Settings;

/// <summary>One option: its two names, and what it accepts. Every message about a wrong value is made here.</summary>
internal sealed record Setting(string Name, string Variable, string Accepts)
{
    private const int MaxShown = 60;

    public ArgumentException Reject(object? value) => new(Objection($"{Name} ({Variable})", value));

    /// <summary>The message for a wrong value that was given under some name, such as a configuration key.</summary>
    public string Objection(string givenAs, object? value) => $"{givenAs} cannot be '{Show(value)}'. It accepts {Accepts}.";

    // The value may have come from anywhere, and the message may go to a terminal.
    public static string Show(object? value, int maxShown = MaxShown)
    {
        string text = Convert.ToString(value, System.Globalization.CultureInfo.InvariantCulture) ?? "";
        return string.Concat(text.Take(maxShown).Select(c => char.IsControl(c) ? '?' : c))
            + (text.Length > maxShown ? "..." : "");
    }
}
