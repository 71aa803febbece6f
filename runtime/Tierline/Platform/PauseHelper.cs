using System.Runtime.Intrinsics.X86;
using Microsoft.Win32.SafeHandles;

namespace Tierline.Platform;

/// <summary>What one run of the helper may do.</summary>
/// <param name="MaxPause">The longest that it may hold a thread.</param>
/// <param name="NamesTracer">Whether Yama must be told to allow it.</param>
/// <param name="File">The storage file that the ranges may be mapping already.</param>
/// <param name="MaxChangedPages">The pages of a range that may be copied in the pause because they differ from the file.</param>
internal readonly record struct PauseTerms(
    TimeSpan MaxPause, bool NamesTracer, FileIdentity File = default, int MaxChangedPages = 0);

/// <summary>Runs the helper, which stops the other threads and replaces mappings. See <c>Helper/helper.c</c>.</summary>
internal static unsafe class PauseHelper
{
    public const int MaxRemaps = 64, MaxThreads = 32_768;

    // The rest of MaxPause is for the kernel to kill the helper and wake the threads.
    private const double LimitShare = 0.7;

    // With the range in hand and the helper's exit, this makes a pause of under a millisecond.
    private const long TargetNs = 650_000;

    private const int RulesAt = 256, RemapsAt = 1024, ThreadsAt = 8192, StackBytes = 128 << 10;

    /// <summary>Sets the state of each range that it got to. With none, it only tries whether ptrace is allowed.</summary>
    public static PauseResult Run(Kernel kernel, PauseTerms terms, Span<Remap> remaps)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(remaps.Length, MaxRemaps);
        Errno error = HelperCode.Load(kernel, ThreadsAt + (MaxThreads * sizeof(int)) + StackBytes, out HelperCode? loaded);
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
            LimitNs = Math.Max(1, (long)(terms.MaxPause.TotalNanoseconds * LimitShare)),
            TargetNs = TargetNs,
            MaxChangedPages = terms.MaxChangedPages,
            NamesTracer = terms.NamesTracer ? 1 : 0,
            HasAvx2 = Avx2.IsSupported ? 1 : 0,
            Tasks = tasks.DangerousGetHandle(),
            Maps = maps.DangerousGetHandle(),
            PageMap = pageMap?.DangerousGetHandle() ?? -1,
            File = terms.File,
            PageBytes = Kernel.PageBytes,
            DeviceRules = start + RulesAt,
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
