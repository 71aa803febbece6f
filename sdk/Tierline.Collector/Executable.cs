using System.IO.MemoryMappedFiles;

namespace Tierline.Collector;

/// <summary>Tells from a program's file that it will not load the agent.</summary>
internal static class Executable
{
    public const string NativeAot = "it was compiled with Native AOT, which loads no agent; reference the Tierline package, and "
        + "use its buffers, or Tiered.ManageProcess() for the memory of malloc";

    private const string Trimmed = "it was trimmed, which turns startup hooks off; publish it with StartupHookSupport and "
        + "EventSourceSupport set to true, or reference the Tierline package and call Tiered.ManageProcess()";

    // The names that a program exports come first in its file.
    private const int SymbolBytes = 1 << 20;

    // A single-file program has both names.
    public static bool IsNativeAot(string path) =>
        Contains(path, "DotNetRuntimeDebugHeader"u8, SymbolBytes) && !Contains(path, "DotNetRuntimeInfo"u8, SymbolBytes);

    /// <summary>Null if nothing is known against it.</summary>
    public static string? FindProblem(string path)
    {
        ReadOnlySpan<byte> noHooks = "\"System.StartupHookProvider.IsSupported\": false"u8;
        return IsNativeAot(path) ? NativeAot
            : Contains($"{path}.runtimeconfig.json", noHooks, SymbolBytes)
                || (Contains(path, "DotNetRuntimeInfo"u8, SymbolBytes) && Contains(path, noHooks, int.MaxValue)) ? Trimmed
            : null;
    }

    private static unsafe bool Contains(string path, ReadOnlySpan<byte> text, int withinBytes)
    {
        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
            using var mapped =
                MemoryMappedFile.CreateFromFile(file, null, 0, MemoryMappedFileAccess.Read, HandleInheritability.None, true);
            using MemoryMappedViewAccessor view = mapped.CreateViewAccessor(0, 0, MemoryMappedFileAccess.Read);
            void* start = (void*)view.SafeMemoryMappedViewHandle.DangerousGetHandle();
            return new ReadOnlySpan<byte>(start, (int)Math.Min(file.Length, withinBytes)).IndexOf(text) >= 0;
        }
        catch (Exception error) when (error
            is IOException or UnauthorizedAccessException or ArgumentException or NotSupportedException)
        {
            return false;
        }
    }
}
