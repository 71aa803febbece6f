using System.Runtime.InteropServices;

namespace Tierline.Platform;

/// <summary>
/// Reads the GC's heap back from swap or storage in bulk, as soon as a collection begins to fault its way through it. The work is
/// done in <c>Helper/readahead.h</c>, on threads that no collection suspends. One managed thread tells them what is going on.
/// </summary>
/// <remarks>One thread at a time may publish granules and take the notes.</remarks>
internal sealed unsafe class GcReadAhead : IDisposable
{
    /// <summary>256 GiB. Their records take memory only once they are written.</summary>
    public const int MaxGranules = 131_072;

    // A collection loses about a tick before the read begins, and each tick costs a wake-up. A burst in one is 3% of a thread.
    private const long TickNs = 50_000_000, BurstFaults = 16;

    // Copying the pages takes longer than reading them, so several processors share that.
    private const int MostReaders = 4, StackBytes = 128 << 10, GranulesAt = 256;

    private const int Calm = 0, Asked = 1, Collecting = 2;
    private const long Watching = 0, Reading = 1, Read = 2;

    private readonly Kernel _kernel;
    private readonly HelperCode _code;
    private readonly State* _state;
    private readonly List<Thread> _threads = [];

    private GcReadAhead(Kernel kernel, HelperCode code)
    {
        (_kernel, _code) = (kernel, code);
        _state = (State*)code.Workspace.Start;
        (_state->PageBytes, _state->TickNs, _state->Burst) = (Kernel.PageBytes, TickNs, BurstFaults);
        _state->Granules = (PagedGranule*)(code.Workspace.Start + GranulesAt);
        _state->Notes = (GranuleNote*)(_state->Granules + MaxGranules);
    }

    /// <summary>Whether it has begun to read since <see cref="Resume"/>.</summary>
    public bool HasBegun => Volatile.Read(ref _state->Phase) != Watching;

    public bool IsReading => Volatile.Read(ref _state->Phase) == Reading;

    /// <summary>The time that it has spent on reading so far.</summary>
    public TimeSpan Spent => new(Volatile.Read(ref _state->SpentNs) / TimeSpan.NanosecondsPerTick);

    /// <summary>A note of each granule that it has read, or begun to read, in the order in which they were published.</summary>
    public ReadOnlySpan<GranuleNote> Notes
    {
        get
        {
            const int GranulesAhead = 8;
            return new(_state->Notes, HasBegun ? (int)Math.Min(_state->Noted, _state->Next + GranulesAhead) : 0);
        }
    }

    /// <summary>Where to put the granules before <see cref="Publish"/>.</summary>
    public Span<PagedGranule> Granules => new(_state->Granules, MaxGranules);

    /// <summary>Null, with the reason, if the process cannot have one.</summary>
    /// <param name="kernel">The system calls.</param>
    /// <param name="isCollecting">Whether a background collection is under way. It is asked at each burst of faults.</param>
    /// <param name="problem">Why not.</param>
    public static GcReadAhead? Start(Kernel kernel, Func<bool> isCollecting, out string? problem)
    {
        long bytes = GranulesAt + ((long)MaxGranules * (sizeof(PagedGranule) + sizeof(GranuleNote)));
        HelperCode? code = null;
        problem = IsBarred(kernel) ? "a system-call filter kills on getrusage, madvise or fadvise64"
            : HelperCode.Load(kernel, bytes, out code) is not Errno.None and var error
                ? $"no code can be loaded ({error.Describe()})"
            : null;
        GcReadAhead? readAhead = code is null ? null : new GcReadAhead(kernel, code);
        if (readAhead?.TryStartThreads(isCollecting) == false)
        {
            readAhead.Dispose();
            (readAhead, problem) = (null, BackgroundThread.Refused);
        }

        return readAhead;
    }

    /// <summary>With no granule, its threads sleep.</summary>
    public void Publish(int granules)
    {
        _state->HasMincore = _kernel.Filter.Bars(nameof(Kernel.QueryResident)) ? 0 : 1;
        if (Interlocked.Exchange(ref _state->Count, IsBarred(_kernel) ? 0 : granules) == 0 && granules > 0)
        {
            Raise(&_state->Changes);
        }
    }

    /// <summary>Says that the notes have been taken, unless it has begun to read again.</summary>
    public void Resume() => Interlocked.CompareExchange(ref _state->Phase, Watching, Read);

    public void Dispose()
    {
        Volatile.Write(ref _state->IsStopped, 1);
        Raise(&_state->Changes);
        Raise(&_state->Rounds);
        foreach (Thread thread in _threads)
        {
            do
            {
                Kernel.WakeAll(&_state->Answer);
            }
            while (!thread.Join(millisecondsTimeout: 10));
        }

        _code.Dispose();
    }

    private static bool IsBarred(Kernel kernel) => kernel.Filter.Bars(CallFilter.Usage)
        || kernel.Filter.Bars(nameof(Advice.WillNeed)) || kernel.Filter.Bars(nameof(Kernel.DropCache));

    private static void Raise(int* word)
    {
        Interlocked.Increment(ref *word);
        Kernel.WakeAll(word);
    }

    private bool TryStartThreads(Func<bool> isCollecting)
    {
        bool isStarted = TryStart("Tierline scout", () => Answer(isCollecting));
        while (isStarted && _threads.Count <= Math.Min(Environment.ProcessorCount, MostReaders))
        {
            isStarted = TryStart("Tierline reader", () => _kernel.RunReader(_code.Entry, _state));
        }

        return _threads.Count > 1;
    }

    private bool TryStart(string name, Action work)
    {
        Thread? thread = BackgroundThread.TryStart(name, work, StackBytes);
        _threads.AddRange(thread is null ? [] : [thread]);
        return thread is not null;
    }

    private void Answer(Func<bool> isCollecting)
    {
        int answer = Calm;
        Action<Func<bool>> ask = question => answer = question() ? Collecting : Calm;
        while (Volatile.Read(ref _state->IsStopped) == 0)
        {
            if (Volatile.Read(ref _state->Answer) is not Asked and var last)
            {
                Kernel.AwaitChange(&_state->Answer, last);
                continue;
            }

            Volatile.Write(ref _state->Answer, BackgroundThread.Try(ask, isCollecting) is null ? answer : Calm);
            Kernel.WakeAll(&_state->Answer);
        }
    }

    [StructLayout(LayoutKind.Sequential)]
    private struct State
    {
        public int Answer, IsStopped, Changes, Rounds;
        public long Phase, PageBytes, TickNs, Burst, HasMincore, Count, Noted, Next, SpentNs;
        public PagedGranule* Granules;
        public GranuleNote* Notes;
        public long Readers;
    }
}
