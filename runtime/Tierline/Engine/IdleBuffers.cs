using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Engine;

/// <summary>
/// In a heap of many buffers, holds those that have no page in DRAM, so that they cost the engine nothing. Any use maps a page,
/// and one look at their page tables finds that: soon if faults go unexplained, and otherwise rarely.
/// </summary>
internal sealed class IdleBuffers(Kernel kernel, Model model)
{
    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(100);

    private const int FewBuffers = 64, FaultsWorthALook = 16;

    // Looks are this many times their own length apart.
    private const int RestIfFaulting = 20, Rest = 2000;

    private readonly List<TrackedBuffer> _idle = [];
    private TimeSpan _nextPoll, _lastLook, _lookTook;
    private long _unexplainedAtLastLook, _writtenBytes;

    public int Count => _idle.Count;

    // Other policies, and a budget, rank all memory.
    private bool IsAllowed => model.Settings is { FastBudget: null, Policy: Policies.PolicyCatalog.Default };

    /// <summary>Takes the idle ones out of a list. It only asks the kernel, so it needs no pin.</summary>
    public void TakeFrom(List<TrackedBuffer> buffers)
    {
        if (buffers.Count + Count > FewBuffers && IsAllowed)
        {
            int kept = 0;
            for (int index = 0; index < buffers.Count; index++)
            {
                if (!buffers[index].Allocation.IsClosed && IsIdle(buffers[index]))
                {
                    _idle.Add(buffers[index]);
                }
                else
                {
                    buffers[kept++] = buffers[index];
                }
            }

            buffers.RemoveRange(kept, buffers.Count - kept);
        }
    }

    /// <summary>If a look is due, puts those that have been used back in a list. Says whether there were any.</summary>
    public bool ReturnTo(List<TrackedBuffer> buffers)
    {
        TimeSpan now = model.Now;
        if (Count == 0 || now < _nextPoll)
        {
            return false;
        }

        _nextPoll = now + Poll;
        long unexplained = kernel.Filter.Bars(CallFilter.Usage) ? 0
            : Kernel.MajorFaultsOfOtherThreads() - model.Counters.SlowAccesses;
        _unexplainedAtLastLook = Math.Min(_unexplainedAtLastLook, unexplained);
        TimeSpan rest = unexplained - _unexplainedAtLastLook >= FaultsWorthALook
            ? _lookTook * RestIfFaulting
            : Times.Max(_lookTook * Rest, model.Settings.ColdAfter);
        if (IsAllowed && now - _lastLook < rest)
        {
            return false;
        }

        int before = buffers.Count, kept = 0;
        for (int index = 0; index < Count; index++)
        {
            if (IsAllowed && kernel.PageMap.MappedBytes(_idle[index].Region.Range) == 0)
            {
                _idle[kept++] = _idle[index];
            }
            else
            {
                buffers.Add(_idle[index]);
            }
        }

        _idle.RemoveRange(kept, Count - kept);
        (_lookTook, _lastLook, _unexplainedAtLastLook) = (model.Now - now, model.Now, unexplained);
        model.HasPagedMemory |= buffers.Count > before;
        return buffers.Count > before;
    }

    /// <summary>
    /// Looking for dirty pages walks past the idle buffers' mappings, which is needless if no file was written.
    /// </summary>
    public bool MayHaveWritten()
    {
        using var io = new PseudoFile("/", "proc/self/io");
        long? written = new SizeTable(io.Read(stackalloc byte[512]))["write_bytes:"u8];
        return written is null || _writtenBytes != (_writtenBytes = written.Value);
    }

    public void ForgetClosed() => _idle.RemoveAll(static buffer => buffer.Allocation.IsClosed);

    private bool IsIdle(TrackedBuffer buffer)
    {
        Region region = buffer.Region;
        bool hasUntouched = false;
        for (int index = 0; index < region.Granules.Length; index++)
        {
            ref readonly Granule granule = ref region.Granules[index];
            if (!granule.IsSettled || region.Watches[index].IsActive || !(granule.Level == 0
                ? region.UsageOf(index).IsCold
                : region.IsPaged(granule.Level) && granule.ReturnedPages == 0))
            {
                return false;
            }

            hasUntouched |= granule.Level == 0;
        }

        // An array's owner has to be looked for at each check, and what collections read has to be read ahead.
        return buffer is { Allocation.IsOwnerPresent: null, HasReadAhead: false, Region.IsReadByGc: false }
            && kernel.PageMap.MappedBytes(region.Range) == 0
            && (!hasUntouched || kernel.ResidentBytes(region.Range) == 0);
    }
}
