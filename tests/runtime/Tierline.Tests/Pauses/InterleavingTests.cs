using Microsoft.Win32.SafeHandles;
using Tierline.Platform;
using Tierline.Tiers;

namespace Tierline.Tests.Pauses;

/// <summary>The owner of some memory acts between every two system calls of its way to storage and back, in turn.</summary>
[Trait("Suite", "Slow")]
public sealed unsafe class InterleavingTests
{
    [SkippableTheory]
    [InlineData("mremap")]
    [InlineData("mremap and mmap")]
    [InlineData("munmap")]
    [InlineData("mmap")]
    [InlineData("madvise")]
    [InlineData("fork")]
    [InlineData("write")]
    public void The_owner_sees_only_what_it_has_done_itself(string action)
    {
        Require.Storage();
        StorageDirectory directory = StorageDirectory.Find(Kernel.Real, null, out _)!;
        int step = 0;
        for (bool hasActed = true; hasActed; step++)
        {
            using var owner = new Owner();
            string? before = null;
            Run(owner, directory, step, call =>
            {
                before = call;
                owner.Act(action);
            });

            Assert.True(owner.FindDamage() is null, $"After {action} at step {step}, before {before}: {owner.FindDamage()}");
            hasActed = before is not null;

            // Undisturbed, the first granule has come back and the second has not.
            Assert.True(hasActed || owner.AreFiled() is (false, true), "The protocol did not take its course.");
        }

        Assert.InRange(step, 60, 1000);
    }

    // A reading of /proc is many calls in a row, of which the first two are steps: the second falls inside it.
    private static void Run(Owner owner, StorageDirectory directory, int step, Action<string> act)
    {
        (string Call, int Times) last = default;
        var kernel = new Kernel(call =>
        {
            last = (call, call == last.Call ? last.Times + 1 : 1);
            if (last.Times <= 2 && step-- == 0)
            {
                act(call);
            }

            return Errno.None;
        });
        var pauser = new Pauser(kernel, "/", TimeSpan.FromSeconds(10), () => TimeSpan.Zero, new() { Slowdown = 1 });
        var memory = new BorrowedBacking(kernel, Owner.Block);
        using var space = new SpillSpace();
        var filer = new Filer(kernel, pauser, directory, memory, new Tiers.Owner(RangeKind.MallocBlock) { Space = space });
        using var mover = new StorageMover(kernel, memory, directory.FaultsReadGranules, filer);

        // To a new place, over a place that is in use, back, and the freeing of places.
        mover.Demote(memory.Range);
        owner.Act("write");
        space.Reconcile(isUrgent: true);
        mover.Demote(memory.Range);
        mover.Promote(Owner.First);
        mover.Restore(Owner.First);
        space.Reconcile(isUrgent: true);
    }

    /// <summary>Two granules, far from what the kernel hands out, and a record of what each page has to hold.</summary>
    private sealed class Owner : IDisposable
    {
        private const int Granule = 2 << 20, Anonymous = Linux.Private | Linux.Anonymous, FixedIfFree = 0x100000;
        private const int MoveToAddress = 3, DontNeed = 4, WillNeed = 3, Kill = 9;
        private const long Low = 0x3000_0000_0000, Crowd = Low + (8 * Granule), Start = Low + (32 * Granule);

        public static readonly AddressRange First = new(Start, Granule);
        public static readonly AddressRange Block = new(Start - PageBytes, (2 * Granule) + (2 * PageBytes));

        private readonly SortedDictionary<long, byte> _pages = [];
        private (int Id, SortedDictionary<long, byte> Pages)? _child;
        private long _second = First.End;
        private byte _value;

        public Owner()
        {
            // So many mappings lie between the two places of the second granule that no one read has both.
            Linux.Call("mmap", Crowd, 200 * PageBytes, 0, Anonymous | FixedIfFree, -1);
            for (int page = 0; page < 200; page += 2)
            {
                Linux.Call("mprotect", Crowd + (page * PageBytes), PageBytes, 1);
            }

            Linux.Call("mmap", Block.Start, Block.Length, Linux.ReadWrite, Anonymous | FixedIfFree, -1);
            Expect(Block.Start, Block.Length, 0);
            Write(Start, 16 * PageBytes);
            Write(_second - (16 * PageBytes), 32 * PageBytes);
            Write(_second + Granule - (16 * PageBytes), 16 * PageBytes);
        }

        public void Act(string action)
        {
            switch (action)
            {
                case "mremap and mmap":
                    Act("mremap");
                    MapAnew(First.End);
                    break;
                case "mremap":
                    Linux.Call("mremap", _second, Granule, 2 * Granule, MoveToAddress, Low);
                    Expect(Low, 2 * Granule, 0);
                    foreach (long page in Pages(_second, Granule))
                    {
                        _pages[page - _second + Low] = _pages[page];
                        _pages.Remove(page);
                    }

                    _second = Low;
                    break;
                case "munmap":
                    Linux.Call("munmap", _second + (Granule / 2), Granule / 2);
                    Assert.All(Pages(_second + (Granule / 2), Granule / 2), page => _pages.Remove(page));
                    break;
                case "mmap":
                    MapAnew(_second);
                    break;
                case "madvise":
                    Linux.Call("madvise", _second - (8 * PageBytes), 16 * PageBytes, DontNeed);
                    Expect(_second - (8 * PageBytes), 16 * PageBytes, 0);
                    break;
                case "fork":
                    _child = (Linux.Fork(), new(_pages));
                    break;
                default:
                    Write(Start + (_value * PageBytes), PageBytes);
                    Write(_second + (_value * PageBytes), PageBytes);
                    break;
            }
        }

        public (bool First, bool Second) AreFiled() => MemoryMaps.Read(Kernel.Real) is { } maps
            ? (!maps.At(Start).IsAnonymous, !maps.At(_second).IsAnonymous)
            : default;

        public string? FindDamage()
        {
            Assert.All([Start, _second], start => Linux.Try("madvise", start, Granule, WillNeed));
            return FindDamage("self", _pages) ?? (_child is var (id, pages) ? FindDamage($"{id}", pages) : null);
        }

        public void Dispose()
        {
            _ = _child is var (id, _) ? Linux.Call("kill", id, Kill) + Linux.Call("wait4", id, 0, Linux.AnyChild) : 0;
            Linux.Call("munmap", Low, Block.End - Low);
        }

        private static IEnumerable<long> Pages(long start, long bytes) =>
            Enumerable.Range(0, (int)(bytes / PageBytes)).Select(page => start + (page * PageBytes));

        // What the owner has unmapped has to stay so.
        private static string? FindDamage(string process, SortedDictionary<long, byte> pages)
        {
            using SafeFileHandle memory = File.OpenHandle($"/proc/{process}/mem");
            byte[] seen = new byte[PageBytes];
            long file = memory.DangerousGetHandle();
            fixed (byte* first = seen)
            {
                foreach (long page in Pages(Block.Start, Block.Length).Union(pages.Keys))
                {
                    bool isMapped = Linux.Try("pread64", file, (long)first, PageBytes, page) == PageBytes;
                    if (pages.TryGetValue(page, out byte value) != isMapped
                        || (isMapped && seen.AsSpan().ContainsAnyExcept(value)))
                    {
                        return $"page {page:x} of {process} has {(isMapped ? seen[0] : "no mapping")} for {value}";
                    }
                }
            }

            return null;
        }

        private void MapAnew(long granule)
        {
            Linux.Call("mmap", granule, Granule, Linux.ReadWrite, Anonymous | Linux.Fixed, -1);
            Expect(granule, Granule, 0);
            Write(granule + PageBytes, 2 * PageBytes);
        }

        private void Write(long start, long bytes)
        {
            new Span<byte>((void*)start, (int)bytes).Fill(++_value);
            Expect(start, bytes, _value);
        }

        private void Expect(long start, long bytes, byte value) => Assert.All(Pages(start, bytes), page => _pages[page] = value);
    }
}
