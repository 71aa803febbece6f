using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tool.Doctor;

/// <summary>The calls that watch and move anonymous memory. Where one has an effect that can be seen, it must be seen.</summary>
internal sealed class MemoryChecks(Kernel kernel)
{
    public const string Cold = "MADV_COLD", Referenced = "smaps Referenced";

    private const string Blind = "Cold memory cannot be found: nothing is demoted for being idle, and a profile shows no heat.";
    private const long Bytes = Granule.LiveBytes;

    // A new page may wait on another processor's list, out of reach of advice; and a huge page may take compaction.
    private const int Attempts = 4;

    public IEnumerable<Check> Run() =>
        new[] { TryCold, TryReferenced, TryPageOut, TryPopulate, TryCollapse, TryMincore, TryPageMap, TryHugePages }
            .Select(check => check());

    private Check TryCold()
    {
        using Pages pages = new Pages(kernel, Bytes).Touch();
        return Advised(Cold, kernel.Advise(pages.Range, Advice.Cold), "5.4", "clears accessed bits", Blind);
    }

    private Check TryReferenced()
    {
        using Pages pages = new Pages(kernel, Bytes).Touch();
        if (pages.ReadSmaps() is not { ReferencedBytes: > Bytes / 2 })
        {
            return new(Referenced, false, "/proc/self/smaps does not show pages that were just used", Blind, Remedies.MountProc);
        }

        for (int attempt = 0; attempt < Attempts; attempt++)
        {
            if (kernel.Advise(pages.Range, Advice.Cold) != Errno.None)
            {
                return new(Referenced, true, "shows pages that were used, but cannot be cleared without MADV_COLD");
            }

            if (pages.ReadSmaps() is { ReferencedBytes: < Bytes / 4 }
                && pages.Touch().ReadSmaps() is { ReferencedBytes: > Bytes / 2 })
            {
                return new(Referenced, true, "fell when the bits were cleared, and rose with a touch");
            }
        }

        return new(Referenced, false, "does not follow the use of pages", Blind, "Run on Linux itself, not an emulation.");
    }

    private Check TryPageOut()
    {
        using Pages pages = new Pages(kernel, Kernel.PageBytes).Touch();
        return Advised(
            "MADV_PAGEOUT", kernel.Advise(pages.Range, Advice.PageOut), "5.4", "demotes to swap and storage",
            "There is no swap tier and no storage tier.");
    }

    private Check TryPopulate()
    {
        // With no page to try, nothing stands in for the call.
        return Advised(
            "MADV_POPULATE_READ", kernel.Advise(default, Advice.PopulateRead), "5.14", "promotes a range in one call",
            "Promotion from swap and storage takes a call for each page.");
    }

    private Check TryCollapse()
    {
        const string Name = "MADV_COLLAPSE";
        const string Loss = "Memory that returns from swap stays in base pages until khugepaged joins them.";
        using var pages = new Pages(kernel, Bytes, huge: true);
        kernel.Advise(pages.Range, Advice.NoHugePage);
        kernel.Advise(pages.Touch().Range, Advice.HugePage);
        Errno error = Errno.TryAgain;
        for (int attempt = 0; attempt < Attempts && error == Errno.TryAgain; attempt++)
        {
            error = kernel.Advise(pages.Range, Advice.Collapse);
        }

        return error is Errno.TryAgain or Errno.NoMemory or Errno.Busy
            ? new(Name, false, $"no huge page could be had ({error.Describe()})", Loss, "Free some memory, and try again.")
            : Advised(Name, error, "6.1", "joins base pages into a huge page", Loss);
    }

    private Check TryMincore()
    {
        using var pages = new Pages(kernel, Kernel.PageBytes);
        Span<byte> before = [0], after = [0];
        Errno error = kernel.QueryResident(pages.Range, before);
        kernel.QueryResident(pages.Touch().Range, after);
        return error == Errno.None && (before[0] & 1, after[0] & 1) == (0, 1)
            ? new("mincore", true, "tells a page in DRAM from one that is not")
            : new(
                "mincore", false, error == Errno.None ? "does not tell a page in DRAM from one that is not" : error.Describe(),
                "The page tables stand in for it, and do not show a page that is only cached.", Remedies.Allow("mincore"));
    }

    private Check TryPageMap()
    {
        using var pages = new Pages(kernel, Bytes);
        return kernel.PageMap.MappedBytes(pages.Range) == 0 && kernel.PageMap.MappedBytes(pages.Touch().Range) > 0
            ? new("pagemap", true, "shows which pages are mapped; not to a service with file capabilities or a changed user")
            : new(
                "pagemap", false, "/proc/self/pagemap does not show a page that was just touched",
                "There is no pause, and demoted memory costs more to watch.",
                $"{Remedies.MountProc} Start it as its user, with ambient capabilities and none on its file.");
    }

    private Check TryHugePages()
    {
        const string Name = "huge pages", Loss = "Hot memory misses the TLB more often, and costs more to watch.";
        if (SystemSettings.HugePageBytes != Bytes)
        {
            return new(
                Name, false, "the kernel has no transparent huge pages of 2 MiB", Loss,
                "Use a kernel with transparent huge pages and a base page of 4 KiB.");
        }

        using Pages pages = new Pages(kernel, Attempts * Bytes, huge: true).Touch();
        return pages.ReadSmaps() switch
        {
            { HugeBytes: > 0 } => new(Name, true, "memory that asked for them got them"),
            null => new(Name, false, "cannot be seen without /proc/self/smaps", "Perhaps nothing.", Remedies.MountProc),
            _ => new(
                Name, false, "memory that asked for them got none", Loss,
                "Write madvise to /sys/kernel/mm/transparent_hugepage/enabled on the host; if it is on, free some memory."),
        };
    }

    private static Check Advised(string name, Errno error, string linux, string use, string loss) =>
        error == Errno.None ? new(name, true, use) : new(name, false, error.Describe(), loss, Remedies.ForAdvice(error, linux));
}
