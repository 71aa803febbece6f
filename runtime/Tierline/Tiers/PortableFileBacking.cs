using System.IO.MemoryMappedFiles;
using Microsoft.Win32.SafeHandles;

namespace Tierline.Tiers;

/// <summary>A read-only file mapped by the runtime, where there is no Linux kernel. The system pages it as it likes.</summary>
internal sealed class PortableFileBacking(MemoryMappedViewAccessor view, long bytes)
    : Backing(new AddressRange(view.SafeMemoryMappedViewHandle.DangerousGetHandle(), bytes))
{
    public static PortableFileBacking Map(SafeFileHandle file, long offset, long bytes)
    {
        using var mapping = MemoryMappedFile.CreateFromFile(
            file, null, 0, MemoryMappedFileAccess.Read, HandleInheritability.None, leaveOpen: false);
        MemoryMappedViewAccessor view = mapping.CreateViewAccessor(offset, bytes, MemoryMappedFileAccess.Read);

        // The reference keeps the handle's finalizer from unmapping it under a live span.
        bool added = false;
        view.SafeMemoryMappedViewHandle.DangerousAddRef(ref added);
        return new PortableFileBacking(view, bytes);
    }

    public override void Release()
    {
        view.SafeMemoryMappedViewHandle.DangerousRelease();
        view.Dispose();
    }
}
