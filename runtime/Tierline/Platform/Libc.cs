using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Tierline.Platform;

/// <summary>
/// The C library's entry points, as glibc and musl export them on 64-bit Linux. Only <see cref="Kernel"/> calls them,
/// but for code that has to run when no other can.
/// </summary>
internal static unsafe partial class Libc
{
    private const string Name = "libc";

    /// <summary>The address of a function, as a library that links to it would find it.</summary>
    public static nint Find(string name) => NativeLibrary.GetExport(NativeLibrary.GetMainProgramHandle(), name);

    [LibraryImport(Name, EntryPoint = "mmap", SetLastError = true)]
    public static partial long Mmap(long address, long length, int protection, int flags, int descriptor, long offset);

    [LibraryImport(Name, EntryPoint = "mmap", SetLastError = true)]
    public static partial long Mmap(long address, long length, int protection, int flags, SafeFileHandle file, long offset);

    [LibraryImport(Name, EntryPoint = "mremap", SetLastError = true)]
    public static partial long Mremap(long address, long length, long newLength, int flags, long newAddress);

    [LibraryImport(Name, EntryPoint = "munmap", SetLastError = true)]
    public static partial int Munmap(long address, long length);

    [LibraryImport(Name, EntryPoint = "mprotect", SetLastError = true)]
    public static partial int Mprotect(long address, long length, int protection);

    [LibraryImport(Name, EntryPoint = "madvise", SetLastError = true)]
    public static partial int Madvise(long address, long length, int advice);

    [LibraryImport(Name, EntryPoint = "msync", SetLastError = true)]
    public static partial int Msync(long address, long length, int flags);

    [LibraryImport(Name, EntryPoint = "mincore", SetLastError = true)]
    public static partial int Mincore(long address, long length, byte* pages);

    [LibraryImport(Name, EntryPoint = "syscall", SetLastError = true)]
    public static partial long Syscall(long number, long a, long b, long c, long d, long e, long f);

    [LibraryImport(Name, EntryPoint = "syscall", SetLastError = true)]
    public static partial long Syscall(long number, SafeFileHandle file, long* input, long* output, long flags);

    [LibraryImport(Name, EntryPoint = "fdatasync", SetLastError = true)]
    public static partial int Fdatasync(SafeFileHandle file);

    [LibraryImport(Name, EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Open(string path, int flags, int mode);

    [LibraryImport(Name, EntryPoint = "syscall", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial long Syscall(long number, string name, long flags);

    [LibraryImport(Name, EntryPoint = "fcntl", SetLastError = true)]
    public static partial int Fcntl(int descriptor, int command, long argument);

    [LibraryImport(Name, EntryPoint = "close")]
    public static partial int Close(int descriptor);

    [LibraryImport(Name, EntryPoint = "unlink", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Unlink(string path);

    [LibraryImport(Name, EntryPoint = "pread", SetLastError = true)]
    public static partial long Pread(int descriptor, byte* buffer, long length, long offset);

    [LibraryImport(Name, EntryPoint = "pwrite", SetLastError = true)]
    public static partial long Pwrite(SafeFileHandle file, long address, long length, long offset);

    [LibraryImport(Name, EntryPoint = "getsockopt", SetLastError = true)]
    public static partial int Getsockopt(int descriptor, int level, int option, long* value, int* length);

    [LibraryImport(Name, EntryPoint = "lseek", SetLastError = true)]
    public static partial long Lseek(SafeFileHandle file, long offset, int whence);

    [LibraryImport(Name, EntryPoint = "fallocate", SetLastError = true)]
    public static partial int Fallocate(SafeFileHandle file, int mode, long offset, long length);

    /// <summary>Returns the error number itself.</summary>
    [LibraryImport(Name, EntryPoint = "posix_fadvise")]
    public static partial int Fadvise(SafeFileHandle file, long offset, long length, int advice);

    [LibraryImport(Name, EntryPoint = "ioctl", SetLastError = true)]
    public static partial int Ioctl(SafeFileHandle file, ulong request, long* argument);

    [LibraryImport(Name, EntryPoint = "statfs", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Statfs(string path, long* fields);

    [LibraryImport(Name, EntryPoint = "getrlimit", SetLastError = true)]
    public static partial int Getrlimit(int resource, ulong* limits);

    [LibraryImport(Name, EntryPoint = "getrusage", SetLastError = true)]
    public static partial int Getrusage(int who, long* fields);

    [LibraryImport(Name, EntryPoint = "clock_gettime", SetLastError = true)]
    public static partial int ClockGettime(int clock, long* time);
}
