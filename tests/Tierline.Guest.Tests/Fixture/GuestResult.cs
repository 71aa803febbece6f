using System.Globalization;
using Xunit.Sdk;

namespace Tierline.Guest.Tests;

/// <summary>A script's exit code, and its standard output and error together.</summary>
public sealed record GuestResult(int ExitCode, string Output)
{
    /// <summary>The value on the last <c>name=value</c> line with this name. Fails the test if there is none.</summary>
    public string this[string name] =>
        Output.Split('\n').LastOrDefault(line => line.StartsWith(name + "=", StringComparison.Ordinal))?[(name.Length + 1)..]
        ?? throw new XunitException($"The script printed no '{name}':\n{Output}");

    public long Number(string name) => long.Parse(this[name], CultureInfo.InvariantCulture);

    /// <summary>Fails the test, with the output, unless the exit code is 0.</summary>
    public GuestResult Succeeded() =>
        ExitCode == 0 ? this : throw new XunitException($"The script exited with {ExitCode}:\n{Output}");
}
