using System.Globalization;

namespace Tierline.Testing;

/// <summary>The <c>name=value</c> lines by which a scenario in another process reports to its test.</summary>
internal sealed class Report(string output)
{
    public string Output => output;

    public string this[string name] =>
        output.Split('\n')
            .LastOrDefault(line => line.StartsWith(name + "=", StringComparison.Ordinal))?[(name.Length + 1)..].TrimEnd()
        ?? throw new KeyNotFoundException($"The scenario did not report '{name}':\n{output}");

    public static void Value(string name, object? value) => Console.WriteLine(FormattableString.Invariant($"{name}={value}"));

    public static void List(string name, IEnumerable<int> values) => Value(name, string.Join(',', values));

    public long Number(string name) => long.Parse(this[name], CultureInfo.InvariantCulture);

    /// <summary>Throws, with all that the scenario printed, unless a value is in a range.</summary>
    public void Expect(string name, double min, double max = double.MaxValue)
    {
        if (double.Parse(this[name], CultureInfo.InvariantCulture) is var value && !(value >= min && value <= max))
        {
            throw new InvalidOperationException($"'{name}' is {value}, not from {min} to {max}:\n{output}");
        }
    }
}
