using System.Diagnostics.CodeAnalysis;
using System.Reflection;

/// <summary>Lets the assembly serve as an application's own hook, such as a monitoring agent's.</summary>
[SuppressMessage("Design", "CA1050", Justification = "The runtime looks for it in no namespace.")]
internal static class StartupHook
{
    public static void Initialize() => Console.WriteLine($"hooked {Assembly.GetEntryAssembly()?.GetName().Name}");
}
