namespace Tierline.Guest.Scenarios;

/// <summary>Prints the <c>name=value</c> lines that tests read.</summary>
internal static class Report
{
    public static void Value(string name, object? value) => Console.WriteLine(FormattableString.Invariant($"{name}={value}"));

    public static void List(string name, IEnumerable<int> values) => Value(name, string.Join(',', values));
}
