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
    NoDevice = 19,
    IsDirectory = 21,
    Invalid = 22,
    TooManyFiles = 24,
    FileTooLarge = 27,
    NoSpace = 28,
    NotImplemented = 38,
    NotSupported = 95,
}

internal static class ErrnoText
{
    public static string Describe(this Errno error) => Marshal.GetPInvokeErrorMessage((int)error);
}
