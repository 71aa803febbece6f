using System.Diagnostics.CodeAnalysis;

/// <summary>
/// The runtime calls this, by this name and with no namespace, when <c>DOTNET_STARTUP_HOOKS</c> names the library. That has a
/// program managed which knows nothing of Tierline.
/// </summary>
[SuppressMessage("Design", "CA1050", Justification = "The runtime looks for it in no namespace.")]
internal static class StartupHook
{
    public static void Initialize() => Tierline.Tiered.ManageProcess();
}
