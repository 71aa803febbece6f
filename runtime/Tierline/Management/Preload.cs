using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace Tierline.Management;

/// <summary>Does at the start what the runtime tries only once, so that no later shortage can make it fail for good.</summary>
/// <remarks>
/// An assembly that could not be opened stays unloadable, for the application too. So does a type whose initializer met a full
/// heap.
/// </remarks>
internal static class Preload
{
    [UnconditionalSuppressMessage("Trimming", "IL2026", Justification = "What has been trimmed away is never needed.")]
    [UnconditionalSuppressMessage("Trimming", "IL2059", Justification = "As above.")]
    public static void Run()
    {
        // Native AOT has nothing to load, and runs most initializers as it compiles.
        if (!RuntimeFeature.IsDynamicCodeCompiled)
        {
            return;
        }

        Assembly library = typeof(Preload).Assembly;
        LoadReferences(library, seen: []);
        foreach (Type type in library.GetTypes().Where(type => !type.ContainsGenericParameters))
        {
            RuntimeHelpers.RunClassConstructor(type.TypeHandle);
        }
    }

    [UnconditionalSuppressMessage("Trimming", "IL2026", Justification = "What has been trimmed away is never needed.")]
    private static void LoadReferences(Assembly assembly, HashSet<string?> seen)
    {
        foreach (AssemblyName name in assembly.GetReferencedAssemblies().Where(name => seen.Add(name.Name)))
        {
            _ = BackgroundThread.Try(name => LoadReferences(Assembly.Load(name), seen), name);
        }
    }
}
