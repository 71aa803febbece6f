namespace Tierline.Platform;

/// <summary>A system call by its name and its numbers, with the methods of <see cref="Kernel"/> that make it.</summary>
internal sealed record CallName(string Name, int X64, int Arm64, params string[] Methods)
{
    public int Number => Kernel.IsArm64 ? Arm64 : X64;
}

/// <summary>
/// Finds the calls on which a seccomp filter kills, by having a forked child make them, and keeps the process from making those.
/// A filter cannot be read or removed, so an answer stands until another filter is added.
/// </summary>
internal sealed unsafe class CallFilter(Kernel kernel)
{
    public const string Usage = "getrusage", Policy = "get_mempolicy";

    private const int Count = 0, Survived = 1, Error = 2, Calls = 3, Seize = 0x4206;

    // Common filters kill on these, so they are not made where no child can try them.
    private static readonly CallName[] Rare =
    [
        new("mincore", 27, 232, nameof(Kernel.QueryResident)), new("cachestat", 451, 451, nameof(Kernel.CountCached)),
        new("move_pages", 279, 239, nameof(Kernel.QueryNodes), nameof(Kernel.MovePages)),
        new("mbind", 237, 235, nameof(Kernel.Bind)), new(Policy, 239, 236, Policy),
        new("mlock2", 325, 284, nameof(Kernel.LockOnFault)), new("memfd_create", 319, 279, nameof(Kernel.CreateInMemory)),
    ];

    // What a pause calls. The numbers are those of Helper/linux.h.
    private static readonly CallName[] OfPause =
    [
        new("ptrace", 101, 117), new("prctl", 157, 167), new("waitid", 247, 95), new("wait4", 61, 260), new("tgkill", 234, 131),
        new("timer_create", 222, 107), new("timer_settime", 223, 110), new("getdents64", 217, 61), new("fstat", 5, 80),
        new("getppid", 110, 173), new("sched_yield", 24, 124), new("clock_gettime", 228, 113), new("rt_sigaction", 13, 134),
        new("msync", 26, 227, nameof(Kernel.WriteBack), nameof(Kernel.IsMapped)),
        new("madvise", 28, 233, [nameof(Kernel.DiscardPages), nameof(Kernel.AskHook), .. Enum.GetNames<Advice>()]),
        new("mremap", 25, 216, nameof(Kernel.MoveMapping), nameof(Kernel.AskHook)),
        new("ioctl", 16, 29, nameof(Kernel.DisableCopyOnWrite)),
        new("pwrite64", 18, 68, nameof(Kernel.WriteAt)), new("getsockopt", 55, 209, nameof(Kernel.QuerySocketTimeout)),
    ];

    // The rest, beyond those without which the runtime would not have started.
    private static readonly CallName[] Common =
    [
        .. Rare,
        new("fallocate", 285, 47, nameof(Kernel.ReserveSpace), nameof(Kernel.PunchHole), nameof(Kernel.DiscardFileRange)),
        new("fadvise64", 221, 223, nameof(Kernel.DropCache)), new("fdatasync", 75, 83, nameof(Kernel.Flush)),
        new("statfs", 137, 43, nameof(Kernel.DescribeFileSystem)), new(Usage, 98, 165, Usage),
        .. OfPause.Where(call => call.Methods.Length > 0),
    ];

    private readonly Dictionary<CallName[], (long Filters, CallName[] Fatal)> _answers = [];
    private volatile HashSet<string>? _barred;
    private CallName[]? _lastFatal;

    /// <summary>Whether a method of the kernel, or an advice, must not be tried.</summary>
    public bool Bars(string method) => _barred?.Contains(method) == true;

    /// <summary>Takes note of the calling thread's filters. Without one, that reads one file of /proc.</summary>
    public void Check() => Check(ProcessStatus.Read("/"));

    public void Check(ProcessStatus status)
    {
        if (status.Filters > 0)
        {
            lock (_answers)
            {
                CallName[] fatal = FindFatal(Common, status, out _) ?? Rare;
                if (fatal != _lastFatal)
                {
                    _lastFatal = fatal;
                    _barred = [.. _barred ?? [], .. fatal.SelectMany(call => call.Methods)];
                }
            }
        }
    }

    /// <summary>Why the calling thread must not start a pause; null if it would survive one.</summary>
    public string? FindPauseProblem(ProcessStatus status)
    {
        lock (_answers)
        {
            Errno error = Errno.None;
            return (status.Filters == 0 ? [] : FindFatal(OfPause, status, out error)) switch
            {
                null => $"a system-call filter is in force, and no child can be started to try it ({error.Describe()})",
                [var first, ..] => $"a system-call filter kills on {first.Name} (under systemd, add it to SystemCallFilter)",
                _ => null,
            };
        }
    }

    // Null if they cannot be tried.
    private CallName[]? FindFatal(CallName[] calls, ProcessStatus status, out Errno error)
    {
        error = Errno.None;
        if (_answers.TryGetValue(calls, out (long Filters, CallName[] Fatal) known) && known.Filters == status.Filters)
        {
            return known.Fatal;
        }

        List<CallName> fatal = [];
        for (int first = 0; first < calls.Length; first++)
        {
            if ((error = Try(calls.AsSpan(first), out int survived)) != Errno.None)
            {
                // What is barred stays so, and needs no further try.
                _ = calls == Common && _answers.TryAdd(calls, (status.Filters, Rare));
                return null;
            }

            first += survived;
            fatal.AddRange(first < calls.Length ? [calls[first]] : []);
        }

        return (_answers[calls] = (status.Filters, Fatal: [.. fatal])).Fatal;
    }

    private Errno Try(ReadOnlySpan<CallName> calls, out int survived)
    {
        survived = 0;
        Errno error = HelperCode.Load(kernel, workspaceBytes: 0, out HelperCode? loaded);
        using HelperCode? code = loaded;
        if (code is null
            || (error = kernel.Map(new(0, Kernel.PageBytes), MapKind.SharedAnonymous, out AddressRange page)) != Errno.None)
        {
            return error;
        }

        long* trial = (long*)page.Start;
        trial[Count] = calls.Length;
        for (int index = 0; index < calls.Length; index++)
        {
            trial[Calls + (2 * index)] = calls[index].Number;
            trial[Calls + (2 * index) + 1] = calls[index].Name == "ptrace" ? Seize : -1;
        }

        error = kernel.RunTrial(code.Entry, trial);
        (survived, error) = ((int)trial[Survived], error == Errno.None ? (Errno)(-trial[Error]) : error);
        kernel.Unmap(page);
        return error;
    }
}
