using System.Reflection;
using System.Text;

namespace Tierline.Management;

/// <summary>Manages a program that did not ask for it, and so has to start whatever goes wrong.</summary>
internal static class Unattended
{
    public static void Manage(TieringOptions options)
    {
        try
        {
            // A program may have been given two hooks, each with a copy of the library.
            _ = ManagedProcess.IsAnyRunning ? null : Tiered.ManageProcess(options);
        }
        catch (Exception error)
        {
            Print($"runs untiered: {error.Message}");
        }
    }

    /// <summary>To standard error. <c>Console.Error</c> may be replaced, and its set-up sends codes to a terminal.</summary>
    public static void Print(string lines)
    {
        string name = Assembly.GetEntryAssembly()?.GetName().Name ?? "";
        string text =
            $"tierline: {name} (process {Environment.ProcessId}) {lines.Replace("\n", "\n  ", StringComparison.Ordinal)}\n";
        using Stream errors = Console.OpenStandardError();
        errors.Write(
            Encoding.UTF8.GetBytes(string.Concat(text.Select(each => char.IsControl(each) && each != '\n' ? '?' : each))));
    }
}
