using System.Runtime.InteropServices;

namespace Tierline.Platform;

/// <summary>Linux error numbers, which are the same on x86-64 and arm64.</summary>
internal enum Errno
{
    None = 0,
    NotPermitted = 1,
    NoEntry = 2,
    Interrupted = 4,
    IOError = 5,
    NoSuchAddress = 6,
    TryAgain = 11,
    NoMemory = 12,
    AccessDenied = 13,
    BadAddress = 14,
    Busy = 16,
    IsDirectory = 21,
    Invalid = 22,
    NoSpace = 28,
    ReadOnly = 30,
    NoSuchCall = 38,
    NotSupported = 95,
    TimedOut = 110,
    OverQuota = 122,
}

internal static class ErrnoText
{
    public static string Describe(this Errno error) => Marshal.GetPInvokeErrorMessage((int)error);
}
