using Xunit.Sdk;

namespace Tierline.Guest.Tests;

/// <summary>A script's exit code, and its standard output and error together.</summary>
public sealed record GuestResult(int ExitCode, string Output)
{
    /// <summary>What the script reported. Fails the test, with the output, unless the exit code is 0.</summary>
    internal Report Succeeded() =>
        ExitCode == 0 ? new Report(Output) : throw new XunitException($"The script exited with {ExitCode}:\n{Output}");
}
