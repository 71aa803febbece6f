using System.Collections;
using Tierline.Platform;

namespace Tierline.Tool.Doctor;

/// <summary>What the doctor examines.</summary>
/// <param name="HasKernel">False on a system that Tierline cannot tier on.</param>
/// <param name="Root">The folder that holds <c>sys</c> and <c>proc</c>.</param>
/// <param name="Variables">The environment.</param>
/// <param name="Refuse">Lets a test fail calls by name, as a sandbox would.</param>
internal sealed record Machine(
    bool HasKernel, string Root, IReadOnlyDictionary<string, string> Variables, Func<string, Errno>? Refuse = null)
{
    public static Machine Current => new(
        Kernel.IsSupported,
        "/",
        Environment.GetEnvironmentVariables().Cast<DictionaryEntry>().DistinctBy(entry => (string)entry.Key, NameComparer)
            .ToDictionary(entry => (string)entry.Key, entry => (string?)entry.Value ?? "", NameComparer));

    /// <summary>How the system compares the names of variables.</summary>
    public static StringComparer NameComparer =>
        OperatingSystem.IsWindows() ? StringComparer.OrdinalIgnoreCase : StringComparer.Ordinal;
}
