using System.Runtime.Intrinsics.X86;
using Microsoft.Win32.SafeHandles;

namespace Tierline.Platform;

/// <summary>How a heap's pauses are made.</summary>
/// <param name="MaxPause">The longest that the helper may hold a thread.</param>
/// <param name="NamesTracer">Whether Yama must be told to allow it.</param>
internal readonly record struct PauseTerms(TimeSpan MaxPause, bool NamesTracer)
{
    // The rest of MaxPause is for the kernel to end the helper and wake the threads.
    private const double LimitShare = 0.7;

    public long LimitNs => Math.Max(1, (long)(MaxPause.TotalNanoseconds * LimitShare));
}

/// <summary>What one run of the helper is for.</summary>
/// <param name="Task">What it does to each range.</param>
/// <param name="File">The storage file that the ranges may be mapping already.</param>
internal readonly record struct PauseJob(PauseTask Task, FileIdentity File = default)
{
    /// <summary>The pages of a range that may be copied in the pause because they differ from the file.</summary>
    public int MaxChangedPages { get; init; }

    /// <summary>Whether the replacements are private mappings of the file.</summary>
    public bool IsPrivate { get; init; }

    /// <summary>The hook that covers the ranges, if any.</summary>
    public LibcHook? Hook { get; init; }

    /// <summary>When, by the hook's clock, the ranges were found to have no flags that a replacement would lose.</summary>
    public long FlagsReadAt { get; init; }
}

/// <summary>Runs the helper, which stops the other threads and does its job. See <c>Helper/pause.h</c>.</summary>
internal static unsafe class PauseHelper
{
    public const int MaxRemaps = 64, MaxThreads = 32_768;

    // With the range in hand and the helper's exit, this makes a pause of under a millisecond.
    private const long TargetNs = 650_000;

    private const int RulesAt = 320, RemapsAt = 1024, ThreadsAt = 12_288, ThreadBytes = 24, StackBytes = 128 << 10;

    /// <summary>Sets the state of each range that it got to. With none, it only tries whether ptrace is allowed.</summary>
    public static PauseResult Run(Kernel kernel, PauseTerms terms, PauseJob job, Span<Remap> remaps)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(remaps.Length, MaxRemaps);
        Errno error = HelperCode.Load(kernel, ThreadsAt + (MaxThreads * ThreadBytes) + StackBytes, out HelperCode? loaded);
        using HelperCode? code = loaded;
        if (code is null)
        {
            return new PauseResult(PauseOutcome.NoProcess, error, default);
        }

        using SafeFileHandle? tasks = Open("task", out Errno noTasks), maps = Open("maps", out Errno noMaps);
        using SafeFileHandle? pageMap = Open("pagemap", out _);
        if (tasks is null || maps is null)
        {
            return tasks is null ? new(PauseOutcome.NoThreadList, noTasks, default) : new(PauseOutcome.NoMaps, noMaps, default);
        }

        long start = code.Workspace.Start;
        var shared = new Span<Remap>((void*)(start + RemapsAt), remaps.Length);
        remaps.CopyTo(shared);
        Devices.Rules.CopyTo(new Span<byte>((void*)(start + RulesAt), RemapsAt - RulesAt));
        var request = (PauseRequest*)start;
        *request = new PauseRequest
        {
            Task = job.Task,
            LimitNs = terms.LimitNs,
            TargetNs = TargetNs,
            MaxChangedPages = job.MaxChangedPages,
            IsPrivate = job.IsPrivate ? 1 : 0,
            NamesTracer = terms.NamesTracer ? 1 : 0,
            HasAvx2 = Avx2.IsSupported ? 1 : 0,
            Tasks = tasks.DangerousGetHandle(),
            Maps = maps.DangerousGetHandle(),
            PageMap = pageMap?.DangerousGetHandle() ?? -1,
            File = job.File,
            PageBytes = Kernel.PageBytes,
            DeviceRules = start + RulesAt,
            Hook = job.Hook?.Address ?? 0,
            FlagsReadAt = job.FlagsReadAt,
            Remaps = start + RemapsAt,
            Count = remaps.Length,
            Threads = start + ThreadsAt,
            MaxThreads = MaxThreads,
            Stack = code.Workspace.End,
        };
        error = kernel.RunHelper(code.Entry, request);
        shared.CopyTo(remaps);
        long heldNs = request->HeldAtNs == 0 ? 0 : Math.Max(TimeSpan.NanosecondsPerTick, request->EndedAtNs - request->HeldAtNs);
        return error != Errno.None && request->EndedAtNs == 0
            ? new PauseResult(PauseOutcome.NoProcess, error, default)
            : new PauseResult(request->Outcome, (Errno)(-request->Error), new TimeSpan(heldNs / TimeSpan.NanosecondsPerTick));

        SafeFileHandle? Open(string name, out Errno failure)
        {
            failure = kernel.OpenRead($"/proc/self/{name}", out SafeFileHandle? file);
            return file;
        }
    }
}
