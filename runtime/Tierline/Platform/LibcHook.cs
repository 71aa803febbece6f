using System.Runtime.InteropServices;

namespace Tierline.Platform;

/// <summary>
/// Has libc's <c>madvise</c> and <c>mremap</c> treat memory that is mapped from a storage file as the anonymous memory that its
/// owner takes it for. The work is done in <c>Helper/hook.h</c>.
/// </summary>
/// <remarks>
/// The functions themselves are patched, since nothing else sees a call from P/Invoke or from inside libc, or works in a process
/// that is running already. The hook stays for the life of the process, as such memory may, and all copies of the library share
/// the first that is put in place.
/// </remarks>
internal sealed unsafe class LibcHook
{
    private const int StateAt = HelperCode.CodeBytes, Granules = 65_536, GranuleShift = 21, RulesBytes = 208;

    // Words of the state.
    private const int ClockAt = 1, SpareMappingsAt = 2, PageBytesAt = 3, LimitAt = 4, NamesTracerAt = 5, RulesAt = 6;
    private const int StampsAt = RulesAt + (RulesBytes / sizeof(long));

    private static readonly Lock Gate = new();
    private static LibcHook? _own;

    private readonly long* _state;
    private Remap[] _patches;
    private string? _refusal;

    private LibcHook(long state, Remap[] patches)
    {
        _state = (long*)state;
        _patches = patches;
    }

    public long Address => (long)_state;

    /// <summary>No stamp is later than this.</summary>
    public long Clock => Volatile.Read(ref _state[ClockAt]);

    /// <summary>The hook that is in place, or else one that is ready to be. Null, with the reason, if none can be.</summary>
    public static LibcHook? Find(Kernel kernel, out string? problem)
    {
        lock (Gate)
        {
            problem = null;
            return kernel.AskHook(HookedCall.Syscall) is > 0 and long state && state != _own?.Address
                ? new LibcHook(state, [])
                : _own ??= Prepare(kernel, out problem);
        }
    }

    /// <summary>Whether each call gets to it now. A library that is preloaded, or patches libc, may take them first.</summary>
    public bool IsInPlace(Kernel kernel) => kernel.AskHook(HookedCall.Syscall) == Address
        && kernel.AskHook(HookedCall.Mremap) == Address && kernel.AskHook(HookedCall.Madvise) == (int)Address;

    /// <summary>What a pause has to write into libc; nothing for another copy's hook, or if trying again is of no use.</summary>
    public Remap[] BeginPatching() => [.. _patches];

    /// <summary>Takes what the pause made of those. Returns why it is not done; null if it is.</summary>
    public string? EndPatching(Remap[] patches)
    {
        if (Array.Exists(patches, patch => patch.State is RemapState.Failed or RemapState.Gone))
        {
            _refusal = "libc's code cannot be changed, or another library has just changed it";
        }
        else if (Array.Exists(patches, patch => patch.State != RemapState.Done))
        {
            return "no pause has succeeded yet in patching libc";
        }

        _patches = [];
        return _refusal;
    }

    /// <summary>Has it look at the calls that concern a range, from now on.</summary>
    public void Cover(AddressRange range)
    {
        long time = 0;
        for (long granule = range.Start >> GranuleShift; granule <= (range.End - 1) >> GranuleShift; granule++)
        {
            if (Stamp(granule) == 0)
            {
                time = time == 0 ? Interlocked.Increment(ref _state[ClockAt]) : time;
                Interlocked.CompareExchange(ref Stamp(granule), time, 0);
            }
        }
    }

    /// <summary>The time by its <see cref="Clock"/> after which no advice has set a flag on a range that it covers.</summary>
    public long LastAdvised(AddressRange range)
    {
        long latest = 0;
        for (long granule = range.Start >> GranuleShift; granule <= (range.End - 1) >> GranuleShift; granule++)
        {
            latest = Math.Max(latest, Volatile.Read(ref Stamp(granule)));
        }

        return latest;
    }

    /// <summary>How many more mappings small discards may make. Past that they write zeros.</summary>
    public void AllowMappings(int count) => Volatile.Write(ref _state[SpareMappingsAt], count);

    /// <summary>Sets the terms of the pauses that it makes itself, for <c>MADV_WIPEONFORK</c>.</summary>
    public void AllowPauses(PauseTerms terms) =>
        (_state[LimitAt], _state[NamesTracerAt]) = (terms.LimitNs, terms.NamesTracer ? 1 : 0);

    private static LibcHook? Prepare(Kernel kernel, out string? problem)
    {
        if (FindSites(out problem) is not { } sites)
        {
            return null;
        }

        long bytes = AddressRange.AlignUp(StateAt + ((StampsAt + Granules) * sizeof(long)), Kernel.PageBytes);
        if (MapNear(kernel, sites[0], bytes) is not { } mapping)
        {
            problem = "there is no room for code near libc";
            return null;
        }

        var code = new Span<byte>((void*)mapping.Start, StateAt);
        HelperCode.Bytes.CopyTo(code);
        var patches = new Remap[sites.Count];
        for (int index = 0, at = LibcSite.StubBytes; index < patches.Length; index++, at += LibcSite.StubBytes)
        {
            patches[index] = sites[index].Divert(code[at..], mapping.Start + at);
        }

        if (kernel.MakeExecutable(mapping with { Length = StateAt }) is not Errno.None and var error)
        {
            kernel.Unmap(mapping);
            problem = $"no code can be loaded ({error.Describe()})";
            return null;
        }

        var hook = new LibcHook(mapping.Start + StateAt, patches);
        hook._state[PageBytesAt] = Kernel.PageBytes;
        Devices.Rules.CopyTo(new Span<byte>(hook._state + RulesAt, RulesBytes));
        return hook;
    }

    // syscall comes last, since other copies of the library find the hook through it.
    private static List<LibcSite>? FindSites(out string? problem)
    {
        const int ProcessMadvise = 440;
        (string Name, int? Number)[] functions =
        [
            ("madvise", Kernel.IsArm64 ? 233 : 28), ("mremap", Kernel.IsArm64 ? 216 : 25),
            ("process_madvise", ProcessMadvise), ("syscall", null),
        ];
        List<LibcSite> sites = [];
        problem = Allocators.CLibrary == 0 ? "the C library is neither glibc nor musl" : null;
        foreach ((string name, int? number) in problem is null ? functions : [])
        {
            // process_madvise came with glibc 2.36.
            if (NativeLibrary.TryGetExport(Allocators.CLibrary, name, out nint function))
            {
                var code = new ReadOnlySpan<byte>((void*)function, LibcSite.SearchedBytes);
                LibcSite? site = LibcSite.Find(function, code, number, Kernel.IsArm64);
                problem ??= site is null ? $"libc's {name} has been patched by another library, or is of an unknown form" : null;
                sites.Add(site ?? default);
            }
        }

        return problem is null ? sites : null;
    }

    // At the near end of a gap, which is where neither the stack nor the main heap will grow to.
    private static AddressRange? MapNear(Kernel kernel, LibcSite site, long bytes)
    {
        using MemoryMaps? maps = MemoryMaps.Read(kernel);
        List<MapEntry> entries = maps?.Entries ?? [];
        IEnumerable<long> hints = entries.Zip(entries.Skip(1))
            .Select(pair => AddressRange.Between(pair.First.Range.End, pair.Second.Range.Start))
            .Where(gap => gap.Length >= bytes).Select(gap => gap.Start > site.Address ? gap.Start : gap.End - bytes);
        foreach (long hint in hints.Where(IsNear).OrderBy(hint => Math.Abs(hint - site.Address)))
        {
            if (kernel.Map(new AddressRange(hint, bytes), MapKind.Anonymous, out AddressRange mapping) != Errno.None)
            {
                return null;
            }

            if (IsNear(mapping.Start))
            {
                return mapping;
            }

            kernel.Unmap(mapping);
        }

        return null;

        bool IsNear(long address) => Math.Abs(address - site.Address) < site.Reach;
    }

    private ref long Stamp(long granule) => ref _state[StampsAt + (granule % Granules)];
}
