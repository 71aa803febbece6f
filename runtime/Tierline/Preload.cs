using System.Buffers;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;
using Tierline.Blocks;
using Tierline.Management;
using Tierline.Policies;
using Tierline.Tiers;

namespace Tierline;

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

        UseGenerics();
    }

    // The framework has a comparer, a sorter and a pool for each type. The first survey and the first scan would not reach these.
    private static void UseGenerics()
    {
        _ = new HashSet<(Region?, int)> { default, default }.Count;
        _ = new HashSet<Owner> { default, default }.Count;
        _ = (ArrayPool<byte>.Shared, ArrayPool<FoundRange>.Shared);
        new List<RankKey> { default, default }.Sort();
        new List<long> { 0, 0 }.Sort();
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
