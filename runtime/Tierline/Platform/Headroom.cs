using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Tierline.Platform;

/// <summary>Tells whether the process is out of mappings, descriptors or heap. It allocates nothing. For one thread.</summary>
/// <remarks>
/// No managed code that is new to the process may run then. The runtime aborts if it cannot map the code that it has compiled.
/// It remembers for good, and for the application too, that it could not open an assembly or run a type's initializer. So this
/// calls libc directly, by code that is compiled once.
/// </remarks>
internal sealed unsafe class Headroom : IDisposable
{
    // The GC's own tables and the ends of its regions take up to 7% of its limit.
    private const double FullShare = 0.92;

    private readonly long _heapLimit = GC.GetConfigurationVariables().GetValueOrDefault("GCHeapHardLimit") as long? ?? 0;
    private readonly AddressRange _pages;
    private readonly nint _protect = Libc.Find("mprotect"), _poll = Libc.Find("poll");
    private readonly nint _open = Libc.Find("open"), _close = Libc.Find("close");

    public Headroom() =>
        _pages = Kernel.Real.Map(new(0, 3 * Kernel.PageBytes), MapKind.Reserved, out AddressRange pages) == Errno.None
            ? pages
            : default;

    /// <summary>Null if it has enough of each.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public string? FindShortage()
    {
        const int Readable = 1, PathOnlyAndCloseOnExec = 0x28_0000, TooManyInSystem = 23, TooMany = 24;

        MappingReserve.Refill();
        if (_heapLimit > 0 && GC.GetTotalMemory(forceFullCollection: false) > FullShare * _heapLimit)
        {
            return "the GC's heap was nearly at its limit (GCHeapHardLimit)";
        }

        // Setting the middle page apart takes two more mappings.
        var protect = (delegate* unmanaged<long, long, int, int>)_protect;
        long middle = _pages.Start + Kernel.PageBytes, length = Math.Min(_pages.Length, Kernel.PageBytes), root = '/';
        if ((protect(middle, length, Readable), Marshal.GetLastSystemError()) is (-1, (int)Errno.NoMemory))
        {
            return "the process had all the mappings allowed (vm.max_map_count)";
        }

        _ = protect(middle, length, 0);
        int descriptor = ((delegate* unmanaged<long*, int, int>)_open)(&root, PathOnlyAndCloseOnExec);
        if (descriptor < 0)
        {
            return Marshal.GetLastSystemError() is TooMany or TooManyInSystem
                ? "the process had all the open files allowed (ulimit -n)"
                : null;
        }

        _ = ((delegate* unmanaged<int, int>)_close)(descriptor);
        return null;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Rest(int milliseconds) => _ = ((delegate* unmanaged<void*, nuint, int, int>)_poll)(null, 0, milliseconds);

    public void Dispose() => _ = _pages.IsEmpty ? default : Kernel.Real.Unmap(_pages);
}
