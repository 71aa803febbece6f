using Microsoft.Win32.SafeHandles;

namespace Tierline.Platform;

internal sealed unsafe partial class Kernel
{
    private const int Read = 1, Write = 2;
    private const int Shared = 1, Private = 2, Fixed = 0x10, Anonymous = 0x20, NoReserve = 0x4000;

    /// <summary>Makes a mapping at the hinted address if that is free, else where the kernel likes.</summary>
    public Errno Map(AddressRange hint, MapKind kind, out AddressRange mapped, SafeFileHandle? file = null, long offset = 0)
    {
        mapped = default;
        SystemCall call = Begin();
        while (call.IsDue())
        {
            mapped = hint with { Start = call.Returned(Mmap(hint, kind, 0, file, offset)) };
        }

        return call.Error;
    }

    /// <summary>Replaces whatever is mapped in the range. A failure may leave the range unmapped.</summary>
    public Errno MapOver(AddressRange range, MapKind kind, SafeFileHandle? file = null, long offset = 0)
    {
        SystemCall call = Begin();
        while (call.IsDue())
        {
            call.Returned(Mmap(range, kind, Fixed, file, offset));
        }

        return call.Error;
    }

    /// <summary>Moves a mapping onto another range in one step: no thread sees the range unmapped.</summary>
    public Errno MoveMapping(AddressRange mapping, long destination)
    {
        const int MayMove = 1, ToAddress = 2;
        SystemCall call = Begin();
        while (call.IsDue())
        {
            call.Returned(Libc.Mremap(mapping.Start, mapping.Length, mapping.Length, MayMove | ToAddress, destination));
        }

        return call.Error;
    }

    public Errno Unmap(AddressRange range)
    {
        SystemCall call = Begin();
        while (call.IsDue())
        {
            call.Returned(Libc.Munmap(range.Start, range.Length));
        }

        return call.Error;
    }

    public Errno Advise(AddressRange range, Advice advice)
    {
        SystemCall call = Begin(advice);
        while (call.IsDue())
        {
            call.Returned(Libc.Madvise(range.Start, call.Length(range.Length, PageBytes), (int)advice));
        }

        return advice is Advice.PopulateRead or Advice.PopulateWrite && call.Error is Errno.Invalid or Errno.NotPermitted
            && !range.IsEmpty
            ? FaultIn(range, forWriting: advice == Advice.PopulateWrite)
            : call.Error;
    }

    /// <summary>
    /// Faults each page of a range in, as <c>MADV_POPULATE_READ</c> and <c>_WRITE</c> do from Linux 5.14 on. A futex call
    /// reads a word, or atomically adds 0 to it, and gives an error where a touch would end the process.
    /// </summary>
    public Errno FaultIn(AddressRange range, bool forWriting)
    {
        const int WakeOp = 133, AddZeroAndWakeIfOddValue = (1 << 28) | 0x7A5, OddValue = 0x5A5A_7A5A;
        long* zeros = stackalloc long[] { 0, 0 };
        Errno first = Errno.None;
        for (long page = range.Start; page < range.End; page += PageBytes)
        {
            SystemCall call = Begin();
            while (call.IsDue())
            {
                call.Returned(forWriting
                    ? Libc.Syscall(Futex, (long)zeros, WakeOp, 0, 0, page, AddZeroAndWakeIfOddValue)
                    : Libc.Syscall(Futex, page, FutexWait, OddValue, (long)zeros, 0, 0));
                call.Ended(call.Error is Errno.TryAgain or Errno.TimedOut ? Errno.None : call.Error);
            }

            first = first == Errno.None ? call.Error : first;
        }

        return first;
    }

    /// <summary>Throws away the private pages of a range. Only for memory that its owner gave up, or has none.</summary>
    public Errno DiscardPages(AddressRange range, bool isLocked = false)
    {
        const int DontNeed = 4, DontNeedLocked = 24;
        SystemCall call = Begin();
        while (call.IsDue())
        {
            long length = call.Length(range.Length, PageBytes);
            call.Returned(Libc.Madvise(range.Start, length, isLocked ? DontNeedLocked : DontNeed));
        }

        return call.Error;
    }

    /// <summary>Keeps the pages of a range out of swap from their first touch on.</summary>
    public Errno LockOnFault(AddressRange range)
    {
        const int OnFault = 1;
        long mlock2 = IsArm64 ? 284 : 325;
        SystemCall call = Begin();
        while (call.IsDue())
        {
            call.Returned(Libc.Syscall(mlock2, range.Start, call.Length(range.Length, PageBytes), OnFault, 0, 0, 0));
        }

        return call.Error;
    }

    /// <summary>False if part of a range is not mapped. An asynchronous <c>msync</c> checks that and does nothing else.</summary>
    public bool IsMapped(AddressRange range)
    {
        const int Asynchronous = 1;
        AddressRange pages = range.Outward(PageBytes);
        SystemCall call = Begin();
        while (call.IsDue())
        {
            call.Returned(Libc.Msync(pages.Start, pages.Length, Asynchronous));
        }

        return call.Error != Errno.NoMemory;
    }

    /// <summary>Writes the dirty pages of a shared mapping to its file, and waits for them.</summary>
    public Errno WriteBack(AddressRange range)
    {
        const int Synchronous = 4;
        SystemCall call = Begin();
        while (call.IsDue())
        {
            call.Returned(Libc.Msync(range.Start, call.Length(range.Length, PageBytes), Synchronous));
        }

        return call.Error;
    }

    /// <summary>Sets the low bit of one byte a page if that page is in memory, mapped or not.</summary>
    public Errno QueryResident(AddressRange range, Span<byte> pages)
    {
        if (pages.Length < (range.Length + PageBytes - 1) / PageBytes)
        {
            return Errno.Invalid;
        }

        SystemCall call = Begin();
        fixed (byte* first = pages)
        {
            while (call.IsDue())
            {
                call.Returned(Libc.Mincore(range.Start, call.Length(range.Length, PageBytes), first));
            }
        }

        return call.Error;
    }

    private static long Mmap(AddressRange range, MapKind kind, int placement, SafeFileHandle? file, long offset)
    {
        (int protection, int flags) = kind switch
        {
            MapKind.Anonymous => (Read | Write, Private | Anonymous),
            MapKind.Scratch => (Read | Write, Private | Anonymous | NoReserve),
            MapKind.SharedAnonymous => (Read | Write, Shared | Anonymous),
            MapKind.SharedFile => (Read | Write, Shared),
            MapKind.PrivateFile => (Read | Write, Private | NoReserve),
            MapKind.ReadOnlyFile => (Read, Shared),
            _ => (0, Private | Anonymous | NoReserve),
        };
        return file is null
            ? Libc.Mmap(range.Start, range.Length, protection, flags | placement, -1, 0)
            : Libc.Mmap(range.Start, range.Length, protection, flags | placement, file, offset);
    }
}
