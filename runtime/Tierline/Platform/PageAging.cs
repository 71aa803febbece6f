namespace Tierline.Platform;

/// <summary>
/// Tells whether the multi-generation LRU may be clearing accessed bits, which it does while the kernel reclaims. Unlike the
/// older LRU and DAMON, it leaves no mark of a bit that smaps could show.
/// </summary>
internal sealed class PageAging(string root) : IDisposable
{
    private PseudoFile? _enabled, _counters;
    private long? _scanned;
    private TimeSpan _until;

    /// <summary>True from when reclaim is seen until it has not been for a while.</summary>
    public bool IsActive(TimeSpan now, TimeSpan remembered)
    {
        _enabled ??= new PseudoFile(root, "sys/kernel/mm/lru_gen/enabled");
        if (_enabled.Read(stackalloc byte[16]) is var flags && (flags.IsEmpty || flags.StartsWith("0x0000"u8)))
        {
            return false;
        }

        _counters ??= new PseudoFile(root, "proc/vmstat");
        var counters = new SizeTable(_counters.Read(stackalloc byte[PseudoFile.TableBytes]));
        long? scanned = counters["pgscan_anon"u8] + counters["pgscan_file"u8];
        (_until, _scanned) =
            (scanned is null || (_scanned is not null && scanned != _scanned) ? now + remembered : _until, scanned);
        return now < _until;
    }

    /// <summary>Closes its files until the next use.</summary>
    public void Dispose()
    {
        _enabled?.Dispose();
        _counters?.Dispose();
        (_enabled, _counters) = (null, null);
    }
}
