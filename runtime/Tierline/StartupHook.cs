using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

/// <summary>
/// The runtime calls this, by this name and with no namespace, when <c>DOTNET_STARTUP_HOOKS</c> names the library. That has a
/// program managed which knows nothing of Tierline.
/// </summary>
/// <remarks>
/// Children inherit the variable, and a runtime that is older than the library ends its program if a hook fails to load. So this
/// names no type of the framework, whose version that runtime does not have: an interface has no base class, and a filter with
/// no type catches without naming one.
/// </remarks>
[SuppressMessage("Design", "CA1050", Justification = "The runtime looks for it in no namespace.")]
[SuppressMessage("Style", "IDE1006", Justification = "The runtime looks for it by this name.")]
internal interface StartupHook
{
    static void Initialize()
    {
        bool always = true;
        try
        {
            Begin();
        }
        catch when (always)
        {
            // The program runs untiered.
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Begin() => Tierline.Management.Unattended.Manage(new Tierline.TieringOptions());
}
