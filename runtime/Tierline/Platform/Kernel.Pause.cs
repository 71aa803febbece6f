using System.Runtime.InteropServices;

namespace Tierline.Platform;

/// <summary>The functions of libc through which <see cref="LibcHook"/> can be asked where it is.</summary>
internal enum HookedCall
{
    Madvise,
    Mremap,
    Syscall,
}

internal sealed unsafe partial class Kernel
{
    private const int FutexWait = 128;

    private GuardedMemory? _guarded;
    private InlineCalls? _inlineCalls;

    public GuardedMemory Guarded => _guarded ??= new GuardedMemory(this);

    public InlineCalls InlineCalls => _inlineCalls ??= new InlineCalls(this);

    private static long Futex => IsArm64 ? 98 : 202;

    /// <summary>Makes a range of the library's own read-only code.</summary>
    public Errno MakeExecutable(AddressRange range)
    {
        const int Execute = 4;
        SystemCall call = Begin();
        while (call.IsDue())
        {
            call.Returned(Libc.Mprotect(range.Start, range.Length, Read | Execute));
        }

        return call.Error;
    }

    /// <summary>Returns when the helper has gone.</summary>
    public Errno RunHelper(long entry, PauseRequest* request) => Enter(Begin(), entry, request, null);

    /// <summary>Has a child that shares no memory make some system calls, and returns when it has gone.</summary>
    public Errno RunTrial(long entry, long* trial) => Enter(Begin(), entry, null, trial);

    /// <summary>Stays in native code, where no collection suspends the thread, until the read-ahead is stopped.</summary>
    public Errno RunReader(long entry, void* readAhead) => Enter(Begin(), entry, null, null, readAhead);

    /// <summary>Sleeps until a word is woken, unless it no longer has a value.</summary>
    internal static void AwaitChange(int* word, int value) => _ = Libc.Syscall(Futex, (long)word, FutexWait, value, 0, 0, 0);

    internal static void WakeAll(int* word) => _ = Libc.Syscall(Futex, (long)word, FutexWait + 1, int.MaxValue, 0, 0, 0);

    /// <summary>The same for a word of a shared mapping, which another process may wake. False if the kernel refuses.</summary>
    internal static bool AwaitSharedChange(long word, int value) => Libc.Syscall(Futex, word, 0, value, 0, 0, 0) == 0
        || (Errno)Marshal.GetLastPInvokeError() is Errno.TryAgain or Errno.Interrupted;

    internal static void WakeShared(long word) => _ = Libc.Syscall(Futex, word, 1, int.MaxValue, 0, 0, 0);

    /// <summary>
    /// Makes a call that the kernel refuses and the hook answers with its address, of which <c>madvise</c> returns the low half.
    /// The function is found as a library that links to it would find it. Returns -1 if no hook answers.
    /// </summary>
    public long AskHook(HookedCall function)
    {
        const long Probe = 0x5449_4501;
        string name = function switch { HookedCall.Madvise => "madvise", HookedCall.Mremap => "mremap", _ => "syscall" };
        long answer = -1;
        SystemCall call = Begin();
        while (NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), name, out nint address) && call.IsDue())
        {
            var enter = (delegate* unmanaged<long, long, long, long, long>)address;
            answer = function == HookedCall.Syscall ? enter(IsArm64 ? 233 : 28, 0, 0, Probe) : enter(0, 0, Probe, 0);
            call.Ended(Errno.None);
        }

        return function == HookedCall.Madvise ? (int)answer : answer;
    }

    /// <summary>A socket's timeout for sending or receiving; zero if it has none.</summary>
    public Errno QuerySocketTimeout(int descriptor, bool sending, out TimeSpan timeout)
    {
        const int SocketLevel = 1, ReceiveTimeout = 20, SendTimeout = 21;
        long* time = stackalloc long[] { 0, 0 };
        int length = 2 * sizeof(long);
        SystemCall call = Begin();
        while (call.IsDue())
        {
            call.Returned(Libc.Getsockopt(descriptor, SocketLevel, sending ? SendTimeout : ReceiveTimeout, time, &length));
        }

        timeout = TimeSpan.FromSeconds(Math.Min(time[0], int.MaxValue) + (time[1] / 1e6));
        return call.Error;
    }

    private static Errno Enter(SystemCall call, long entry, void* request, void* trial, void* readAhead = null)
    {
        while (call.IsDue())
        {
            call.Ended((Errno)(-((delegate* unmanaged<void*, void*, void*, long>)entry)(request, trial, readAhead)));
        }

        return call.Error;
    }
}
