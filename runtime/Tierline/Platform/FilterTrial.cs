namespace Tierline.Platform;

/// <summary>A system call by its name and its numbers.</summary>
internal readonly record struct CallName(string Name, int X64, int Arm64)
{
    public int Number => Kernel.IsArm64 ? Arm64 : X64;
}

/// <summary>
/// Finds out whether a seccomp filter kills on a call, by having a forked child make it. A filter cannot be read or removed,
/// so an answer stands until another filter is added.
/// </summary>
internal sealed unsafe class FilterTrial(Kernel kernel)
{
    /// <summary>What a pause calls, beyond what the runtime itself needs. The numbers are those of <c>Helper/linux.h</c>.</summary>
    public static readonly CallName[] OfPause =
    [
        new("ptrace", 101, 117), new("prctl", 157, 167), new("waitid", 247, 95), new("wait4", 61, 260),
        new("tgkill", 234, 131), new("timer_create", 222, 107), new("timer_settime", 223, 110), new("mremap", 25, 216),
        new("getdents64", 217, 61), new("fstat", 5, 80), new("ioctl", 16, 29), new("getppid", 110, 173),
        new("sched_yield", 24, 124), new("clock_gettime", 228, 113), new("rt_sigaction", 13, 134),
        new("pwrite64", 18, 68), new("getsockopt", 55, 209), new("mlock2", 325, 284),
    ];

    private const int Count = 0, Survived = 1, Error = 2, Calls = 3, Seize = 0x4206;

    private readonly Dictionary<CallName[], (long Filters, string? Problem)> _answers = [];

    /// <summary>Why the calling thread must not make these calls; null if it would survive them all.</summary>
    public string? FindProblem(CallName[] calls, ProcessStatus status)
    {
        if (status.Filters == 0)
        {
            return null;
        }

        lock (_answers)
        {
            if (!_answers.TryGetValue(calls, out (long Filters, string? Problem) answer) || answer.Filters != status.Filters)
            {
                if (Try(calls, out int survived) is not Errno.None and var error)
                {
                    return $"a system-call filter is in force, and no child can be started to try it ({error.Describe()})";
                }

                _answers[calls] = answer = (status.Filters, survived == calls.Length ? null
                    : $"a system-call filter kills on {calls[survived].Name} (under systemd, add it to SystemCallFilter)");
            }

            return answer.Problem;
        }
    }

    private Errno Try(CallName[] calls, out int survived)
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
