using Microsoft.Win32.SafeHandles;

namespace Tierline.Platform;

internal sealed unsafe partial class Kernel
{
    private const int ReadWrite = 2, Create = 0x40, Exclusive = 0x80, CloseOnExec = 0x80000;
    private const int OwnerOnly = 0b110_000_000;

    public Errno OpenRead(string path, out SafeFileHandle? file) => Open(Begin(), path, 0, out file);

    public Errno OpenRead(string path, out int descriptor) => Open(Begin(), path, 0, out descriptor);

    /// <summary>Creates a file that never has a name, so that it ends with the process however that ends.</summary>
    public Errno CreateNameless(string directory, out SafeFileHandle? file)
    {
        int temporaryFile = 0x400000 | (IsArm64 ? 0x4000 : 0x10000);
        return Open(Begin(), directory, temporaryFile | ReadWrite | Exclusive, out file);
    }

    /// <summary>Creates a file and removes its name at once, for file systems without <c>O_TMPFILE</c>.</summary>
    public Errno CreateAndUnlink(string directory, out SafeFileHandle? file)
    {
        string path = Path.Combine(directory, $".tierline-{Guid.NewGuid():N}");
        Errno error = Open(Begin(), path, Create | ReadWrite | Exclusive, out file);

        // Opening can fail after it has made the file.
        if (Unlink(path) is not Errno.None and var failure && file is not null)
        {
            file.Dispose();
            (file, error) = (null, failure);
        }

        return error;
    }

    /// <summary>Creates an empty file in memory, which <c>/proc/PID/fd</c> shows by its name.</summary>
    public Errno CreateInMemory(string name, out SafeFileHandle? file)
    {
        const int ClosesOnExec = 1;
        int descriptor = -1;
        SystemCall call = Begin();
        while (call.IsDue())
        {
            descriptor = AvoidStandardStreams(ref call, Libc.Syscall(IsArm64 ? 279 : 319, name, ClosesOnExec));
        }

        file = descriptor < 0 ? null : new SafeFileHandle(descriptor, ownsHandle: true);
        return call.Error;
    }

    public Errno Unlink(string path)
    {
        SystemCall call = Begin();
        while (call.IsDue())
        {
            call.Returned(Libc.Unlink(path));
        }

        return call.Error;
    }

    public Errno ReadAt(SafeFileHandle file, Span<byte> buffer, long offset, out int count)
    {
        bool isHeld = false;
        try
        {
            file.DangerousAddRef(ref isHeld);
            return ReadAt((int)file.DangerousGetHandle(), buffer, offset, out count);
        }
        finally
        {
            (isHeld ? file : null)?.DangerousRelease();
        }
    }

    public Errno ReadAt(int descriptor, Span<byte> buffer, long offset, out int count)
    {
        count = 0;
        SystemCall call = Begin();
        fixed (byte* first = buffer)
        {
            while (call.IsDue())
            {
                count = (int)Math.Max(0, call.Returned(Libc.Pread(descriptor, first, call.Length(buffer.Length, 8), offset)));
            }
        }

        return call.Error;
    }

    /// <summary>Writes all of a range of memory. One that has been unmapped is an error, not a fault.</summary>
    public Errno WriteAt(SafeFileHandle file, AddressRange memory, long offset)
    {
        for (long done = 0, count = 0; done < memory.Length; done += count)
        {
            SystemCall call = Begin();
            while (call.IsDue())
            {
                count = call.Returned(
                    Libc.Pwrite(file, memory.Start + done, call.Length(memory.Length - done, 8), offset + done));
            }

            if (call.Error != Errno.None || count == 0)
            {
                return call.Error == Errno.None ? Errno.NoSpace : call.Error;
            }
        }

        return Errno.None;
    }

    /// <summary>Gives a range's disk blocks back. Only for a range that no process maps.</summary>
    public Errno PunchHole(SafeFileHandle file, long offset, long length)
    {
        const int KeepSize = 0x1, Punch = 0x2;
        return Fallocate(Begin(), file, KeepSize | Punch, offset, length);
    }

    /// <summary>Gives a range of the file disk blocks of its own, and extends the file to hold it.</summary>
    public Errno ReserveSpace(SafeFileHandle file, long offset, long length) => Fallocate(Begin(), file, 0, offset, length);

    /// <summary>Zeroes a range of the file, keeping its disk blocks. Only for memory that its owner gave up.</summary>
    public Errno DiscardFileRange(SafeFileHandle file, long offset, long length)
    {
        const int KeepSize = 0x1, ZeroRange = 0x10;
        return Fallocate(Begin(), file, KeepSize | ZeroRange, offset, length);
    }

    public Errno Flush(SafeFileHandle file)
    {
        SystemCall call = Begin();
        while (call.IsDue())
        {
            call.Returned(Libc.Fdatasync(file));
        }

        return call.Error;
    }

    /// <summary>
    /// Drops the clean, unmapped pages of a range from the page cache. A length of 0 reaches the end of the file.
    /// </summary>
    public Errno DropCache(SafeFileHandle file, long offset, long length)
    {
        const int DontNeed = 4;
        SystemCall call = Begin();
        while (call.IsDue())
        {
            call.Ended((Errno)Libc.Fadvise(file, offset, call.Length(length, PageBytes), DontNeed));
        }

        return call.Error;
    }

    /// <summary>The bytes of a range that are in the page cache (Linux 6.5).</summary>
    public Errno CountCached(SafeFileHandle file, long offset, long length, out long bytes)
    {
        const int CacheStat = 451;
        long* range = stackalloc long[] { offset, length };
        long* counts = stackalloc long[5];
        SystemCall call = Begin();
        while (call.IsDue())
        {
            call.Returned(Libc.Syscall(CacheStat, file, range, counts, 0));
        }

        bytes = call.Error == Errno.None ? counts[0] * PageBytes : 0;
        return call.Error;
    }

    /// <summary>Finds the next byte that is data, or that is not; <see cref="Errno.NoSuchAddress"/> if there is none.</summary>
    public Errno Seek(SafeFileHandle file, long offset, bool data, out long found)
    {
        const int SeekData = 3, SeekHole = 4;
        found = offset;
        SystemCall call = Begin();
        while (call.IsDue())
        {
            found = call.Returned(Libc.Lseek(file, offset, data ? SeekData : SeekHole));
        }

        return call.Error;
    }

    /// <summary>Makes an empty file on Btrfs overwrite its blocks in place.</summary>
    public Errno DisableCopyOnWrite(SafeFileHandle file)
    {
        const ulong GetFlags = 0x80086601, SetFlags = 0x40086602;
        const long NoCopyOnWrite = 0x00800000;
        long flags = 0;
        SystemCall call = Begin();
        while (call.IsDue())
        {
            if (call.Returned(Libc.Ioctl(file, GetFlags, &flags)) != -1)
            {
                flags |= NoCopyOnWrite;
                _ = call.Returned(Libc.Ioctl(file, SetFlags, &flags)) == -1
                    ? 0
                    : call.Returned(Libc.Ioctl(file, GetFlags, &flags));
            }
        }

        // Other file systems may take the flag and drop it.
        return call.Error == Errno.None && (flags & NoCopyOnWrite) == 0 ? Errno.NotSupported : call.Error;
    }

    public Errno DescribeFileSystem(string path, out FileSystem fileSystem)
    {
        // struct statfs is fifteen words. Blocks are counted in fragments, which are not always of the block size.
        const int Type = 0, Blocks = 2, FreeToUsers = 4, FragmentBytes = 9;
        long* fields = stackalloc long[16];
        SystemCall call = Begin();
        while (call.IsDue())
        {
            call.Returned(Libc.Statfs(path, fields));
        }

        long unit = fields[FragmentBytes];
        fileSystem = call.Error == Errno.None
            ? new FileSystem((uint)fields[Type], fields[Blocks] * unit, fields[FreeToUsers] * unit)
            : default;
        return call.Error;
    }

    private static Errno Open(SystemCall call, string path, int flags, out SafeFileHandle? file)
    {
        Errno error = Open(call, path, flags, out int descriptor);
        file = descriptor < 0 ? null : new SafeFileHandle(descriptor, ownsHandle: true);
        return error;
    }

    private static Errno Open(SystemCall call, string path, int flags, out int descriptor)
    {
        descriptor = -1;
        while (call.IsDue())
        {
            descriptor = AvoidStandardStreams(ref call, Libc.Open(path, flags | CloseOnExec, OwnerOnly));
        }

        return call.Error;
    }

    // Where a standard stream has been closed, whatever is printed to it would land in a buffer's bytes.
    private static int AvoidStandardStreams(ref SystemCall call, long opened)
    {
        const int DuplicateCloseOnExec = 1030, FirstPrivateDescriptor = 3;
        int descriptor = (int)call.Returned(opened);
        if (descriptor is >= 0 and < FirstPrivateDescriptor and var standard)
        {
            descriptor = (int)call.Returned(Libc.Fcntl(standard, DuplicateCloseOnExec, FirstPrivateDescriptor));
            _ = Libc.Close(standard);
        }

        return descriptor;
    }

    private static Errno Fallocate(SystemCall call, SafeFileHandle file, int mode, long offset, long length)
    {
        while (call.IsDue())
        {
            call.Returned(Libc.Fallocate(file, mode, offset, call.Length(length, PageBytes)));
        }

        return call.Error;
    }
}
