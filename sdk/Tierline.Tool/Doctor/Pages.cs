using System.Runtime.InteropServices;
using Tierline.Platform;

namespace Tierline.Tool.Doctor;

/// <summary>Anonymous memory to try a call on: aligned, and a mapping of its own, so that smaps speaks of it alone.</summary>
internal sealed class Pages : IDisposable
{
    private readonly Kernel _kernel;
    private readonly AddressRange _mapped;

    public Pages(Kernel kernel, long bytes, bool huge = false)
    {
        _kernel = kernel;
        long alignment = huge ? Blocks.Granule.LiveBytes : Kernel.PageBytes;
        Errno error = kernel.Map(new AddressRange(0, bytes + (2 * alignment)), MapKind.Reserved, out _mapped);
        Range = new AddressRange(AddressRange.AlignUp(_mapped.Start + 1, alignment), bytes);
        if (error == Errno.None && (error = kernel.MapOver(Range, MapKind.Anonymous)) != Errno.None)
        {
            Dispose();
        }

        if (error != Errno.None)
        {
            throw new IOException($"{ByteSize.Format(bytes)} cannot be mapped ({error.Describe()}); free some memory.");
        }

        kernel.Advise(Range, huge ? Advice.HugePage : Advice.NoHugePage);
    }

    public AddressRange Range { get; }

    /// <summary>Writes to every page.</summary>
    public Pages Touch()
    {
        for (long at = Range.Start; at < Range.End; at += Kernel.PageBytes)
        {
            Marshal.WriteByte((nint)at, 1);
        }

        return this;
    }

    /// <summary>What smaps says of it now; null if that cannot be read.</summary>
    public Mapping? ReadSmaps()
    {
        using var smaps = new Smaps(_kernel);
        return smaps.ReadBelow(Range.End) == Errno.None ? smaps.Total(Range) : null;
    }

    public void Dispose() => _kernel.Unmap(_mapped);
}
