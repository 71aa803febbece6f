using System.Runtime.InteropServices;

namespace Tierline.Platform;

/// <summary>One system call: made while <see cref="IsDue"/>, which is again after a signal. Faults are injected here.</summary>
internal struct SystemCall(string name, Func<string, Errno>? refuse, Func<string, Errno?>? cutShort)
{
    /// <summary>A sandbox can answer EINTR for ever, which must not hang the caller.</summary>
    public const int MaxAttempts = 1000;

    [ThreadStatic]
    private static (string? Name, Errno Error) _lastFailure;

    private int _attempts;
    private Errno? _cutShortWith;

    public Errno Error { get; private set; } = Errno.Interrupted;

    /// <summary>The last call that failed on this thread since it was last asked, in words; null if none did.</summary>
    public static string? TakeLastFailure()
    {
        ((string? call, Errno error), _lastFailure) = (_lastFailure, default);
        return call is null ? null : $"{(Enum.TryParse(call, out Advice _) ? $"madvise({call})" : call)} ({error.Describe()})";
    }

    public bool IsDue()
    {
        while (Error == Errno.Interrupted && _attempts++ < MaxAttempts)
        {
            if ((Error = refuse?.Invoke(name) ?? Errno.None) == Errno.None)
            {
                return true;
            }
        }

        // ENXIO is how lseek says that a file has no more data.
        if (Error is not (Errno.None or Errno.NoSuchAddress))
        {
            _lastFailure = (name, Error);
        }

        return false;
    }

    /// <summary>The length to give the kernel: all of it, but under test.</summary>
    public long Length(long length, long unit) =>
        (_cutShortWith = cutShort?.Invoke(name)) is null ? length : Math.Min(length, AddressRange.AlignUp(length / 2, unit));

    /// <summary>Takes the result of a call that returns -1 and sets <c>errno</c>.</summary>
    public long Returned(long result)
    {
        Ended(result == -1 ? (Errno)Marshal.GetLastPInvokeError() : Errno.None);
        return result;
    }

    public void Ended(Errno error) => Error = error == Errno.None ? _cutShortWith ?? error : error;
}
