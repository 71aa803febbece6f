using Microsoft.Win32.SafeHandles;

namespace Tierline.Platform;

internal sealed unsafe partial class Kernel
{
    private const int ReadWrite = 2, Create = 0x40, Exclusive = 0x80, CloseOnExec = 0x80000;
    private const int OwnerOnly = 0b110_000_000;

    public Errno OpenRead(string path, out SafeFileHandle? file)
    {
        file = null;
        return Refused(out Errno error) ? error : Open(path, 0, out file);
    }

    /// <summary>Creates a file that never has a name, so that it ends with the process however that ends.</summary>
    public Errno CreateNameless(string directory, out SafeFileHandle? file)
    {
        int temporaryFile = 0x400000 | (IsArm64 ? 0x4000 : 0x10000);
        file = null;
        return Refused(out Errno error) ? error : Open(directory, temporaryFile | ReadWrite | Exclusive, out file);
    }

    /// <summary>Creates a file and removes its name at once, for file systems without <c>O_TMPFILE</c>.</summary>
    public Errno CreateAndUnlink(string directory, out SafeFileHandle? file)
    {
        file = null;
        string path = Path.Combine(directory, $".tierline-{Guid.NewGuid():N}");
        if (Refused(out Errno error) || (error = Open(path, Create | ReadWrite | Exclusive, out file)) != Errno.None)
        {
            return error;
        }

        if ((error = Check(Libc.Unlink(path))) != Errno.None)
        {
            file?.Dispose();
            file = null;
        }

        return error;
    }

    public Errno ReadAt(SafeFileHandle file, Span<byte> buffer, long offset, out int count)
    {
        long result = 0;
        if (!Refused(out Errno error))
        {
            fixed (byte* first = buffer)
            {
                while (Interrupted(result = Libc.Pread(file, first, buffer.Length, offset), out error))
                {
                }
            }
        }

        count = (int)Math.Max(result, 0);
        return error;
    }

    /// <summary>Gives a range of the file disk blocks of its own, and extends the file to hold it.</summary>
    public Errno ReserveSpace(SafeFileHandle file, long offset, long length) =>
        Refused(out Errno error) ? error : Fallocate(file, 0, offset, length);

    /// <summary>Zeroes a range of the file, keeping its disk blocks. Only for memory that its owner gave up.</summary>
    public Errno DiscardFileRange(SafeFileHandle file, long offset, long length)
    {
        const int KeepSize = 0x1, ZeroRange = 0x10;
        return Refused(out Errno error) ? error : Fallocate(file, KeepSize | ZeroRange, offset, length);
    }

    public Errno Flush(SafeFileHandle file) => Refused(out Errno error) ? error : Check(Libc.Fdatasync(file));

    /// <summary>
    /// Drops the clean, unmapped pages of a range from the page cache. A length of 0 reaches the end of the file.
    /// </summary>
    public Errno DropCache(SafeFileHandle file, long offset, long length)
    {
        const int DontNeed = 4;
        return Refused(out Errno error) ? error : (Errno)Libc.Fadvise(file, offset, length, DontNeed);
    }

    /// <summary>Finds the next byte that is data, or that is not; <see cref="Errno.NoSuchAddress"/> if there is none.</summary>
    public Errno Seek(SafeFileHandle file, long offset, bool data, out long found)
    {
        const int SeekData = 3, SeekHole = 4;
        found = offset;
        return Refused(out Errno error) ? error : Check(found = Libc.Lseek(file, offset, data ? SeekData : SeekHole));
    }

    /// <summary>Makes an empty file on Btrfs overwrite its blocks in place.</summary>
    public Errno DisableCopyOnWrite(SafeFileHandle file)
    {
        const ulong GetFlags = 0x80086601, SetFlags = 0x40086602;
        const long NoCopyOnWrite = 0x00800000;
        long flags = 0;
        if (Refused(out Errno error) || (error = Check(Libc.Ioctl(file, GetFlags, &flags))) != Errno.None)
        {
            return error;
        }

        flags |= NoCopyOnWrite;
        return Check(Libc.Ioctl(file, SetFlags, &flags));
    }

    public Errno DescribeFileSystem(string path, out FileSystem fileSystem)
    {
        // struct statfs is fifteen words: type, block size, blocks, free blocks, blocks free to users, and more.
        long* fields = stackalloc long[16];
        fileSystem = default;
        if (!Refused(out Errno error) && (error = Check(Libc.Statfs(path, fields))) == Errno.None)
        {
            fileSystem = new FileSystem((uint)fields[0], fields[2] * fields[1], fields[4] * fields[1]);
        }

        return error;
    }

    private static Errno Open(string path, int flags, out SafeFileHandle? file)
    {
        int descriptor;
        Errno error;
        while (Interrupted(descriptor = Libc.Open(path, flags | CloseOnExec, OwnerOnly), out error))
        {
        }

        file = error == Errno.None ? new SafeFileHandle(descriptor, ownsHandle: true) : null;
        return error;
    }

    private static Errno Fallocate(SafeFileHandle file, int mode, long offset, long length)
    {
        Errno error;
        while (Interrupted(Libc.Fallocate(file, mode, offset, length), out error))
        {
        }

        return error;
    }
}
