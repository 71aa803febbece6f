namespace Tierline.Platform;

/// <summary>
/// Tells whether a child of a bare <c>fork</c> is alive. It has the process's private file mappings, and would see any change
/// to those files. One page that is never written again is shared for exactly as long as there is such a child.
/// </summary>
internal sealed unsafe class ForkWatch
{
    private readonly Lock _gate = new();
    private AddressRange _page;

    /// <summary>For when no file is left that a child could share.</summary>
    public void End()
    {
        lock (_gate)
        {
            _ = _page.IsEmpty ? default : Kernel.Real.Unmap(_page);
            _page = default;
        }
    }

    /// <summary>True also if that cannot be told. Children from before the first call are not seen.</summary>
    public bool MayHaveChild(Kernel kernel)
    {
        lock (_gate)
        {
            if (_page.IsEmpty && kernel.Map(new(0, Kernel.PageBytes), MapKind.Anonymous, out AddressRange page) == Errno.None)
            {
                // Swapped out and in again, it would no longer be the child's page too.
                kernel.LockOnFault(_page = page);
                *(long*)page.Start = page.Start;
            }
        }

        return _page.IsEmpty || kernel.PageMap.MappedBytes(_page) != _page.Length || kernel.PageMap.ForeignBytes(_page) != 0;
    }
}
