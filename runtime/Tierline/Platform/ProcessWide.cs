using System.Runtime.CompilerServices;

namespace Tierline.Platform;

/// <summary>What holds for the whole process, even with the tool's copy of the library beside the application's.</summary>
/// <remarks>Other versions of the library find these by name, so their names and types are fixed.</remarks>
internal static class ProcessWide
{
    /// <summary>Held while a helper runs. Two would refuse each other.</summary>
    public static object PauseGate { get; } = Share<object>("Tierline.PauseGate");

    /// <summary>The disk space of all storage files. It is its own lock.</summary>
    public static StrongBox<long> StorageBytes { get; } = Share<StrongBox<long>>("Tierline.StorageBytes");

    private static T Share<T>(string name)
        where T : class, new()
    {
        lock (string.Intern(name))
        {
            T shared = AppContext.GetData(name) as T ?? new T();
            AppContext.SetData(name, shared);
            return shared;
        }
    }
}
