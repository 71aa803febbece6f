using System.Runtime;
using System.Runtime.InteropServices;

namespace Stores;

/// <summary>
/// Arrays and blocks of <c>malloc</c> of many sizes. Now and then one is rewritten, reallocated or replaced, the large-object
/// heap is compacted, or <c>malloc</c> is trimmed. Every byte is checked before each change.
/// </summary>
internal sealed unsafe partial class Restless : IStore
{
    private static readonly int[] Sizes = [8000, 100_000, 300_000, 1 << 20, 5 << 20];

    private readonly List<Slot> _slots = [];
    private long _wrong, _keys;

    public Restless(long bytes)
    {
        var random = new Random(2);
        for (long loaded = 0; loaded < bytes; loaded += _slots[^1].Bytes)
        {
            _slots.Add(new Slot { IsNative = _slots.Count % 2 == 0 });
            Replace(_slots[^1], random);
        }

        ColdBytes = bytes;
    }

    public long ColdBytes { get; }

    public void Step(Random random)
    {
        Thread.Sleep(25);
        Slot slot = _slots[random.Next(_slots.Count)];
        _wrong += slot.IsRight ? 0 : 1;
        switch (random.Next(40))
        {
            case 0:
                GCSettings.LargeObjectHeapCompactionMode = GCLargeObjectHeapCompactionMode.CompactOnce;
                GC.Collect(2, random.Next(2) == 0 ? GCCollectionMode.Aggressive : GCCollectionMode.Forced, true, true);
                break;
            case 1:
                _ = Trim(0);
                break;
            case < 14 when slot.IsNative:
                Reallocate(slot, Sizes[random.Next(Sizes.Length)]);
                break;
            case < 24:
                Replace(slot, random);
                break;
            default:
                IStore.Fill(slot.Key = ++_keys, slot.Contents);
                break;
        }
    }

    public long CountWrong() => _wrong + _slots.Count(slot => !slot.IsRight);

    [LibraryImport("libc", EntryPoint = "malloc_trim")]
    private static partial int Trim(nuint pad);

    private void Reallocate(Slot slot, int bytes)
    {
        slot.Block = NativeMemory.Realloc(slot.Block, (nuint)bytes);
        slot.Bytes = Math.Min(slot.Bytes, bytes);
        _wrong += slot.IsRight ? 0 : 1;
        slot.Bytes = bytes;
        IStore.Fill(slot.Key, slot.Contents);
    }

    private void Replace(Slot slot, Random random)
    {
        NativeMemory.Free(slot.Block);
        slot.Bytes = Sizes[random.Next(Sizes.Length)];
        slot.Block = slot.IsNative ? NativeMemory.AllocZeroed((nuint)slot.Bytes) : null;
        slot.Array = slot.IsNative ? null : GC.AllocateArray<byte>(slot.Bytes, pinned: random.Next(4) == 0);
        _wrong += slot.Contents.ContainsAnyExcept((byte)0) ? 1 : 0;
        IStore.Fill(slot.Key = ++_keys, slot.Contents);
    }

    private sealed class Slot
    {
        public bool IsNative { get; init; }

        public void* Block { get; set; }

        public byte[] Array { get; set; }

        public int Bytes { get; set; }

        public long Key { get; set; }

        public Span<byte> Contents => IsNative ? new Span<byte>(Block, Bytes) : Array;

        public bool IsRight => Matches(MemoryMarshal.Cast<byte, long>(Contents));

        private bool Matches(ReadOnlySpan<long> words)
        {
            for (int index = 0; index < words.Length; index++)
            {
                if (words[index] != IStore.Word(Key, index))
                {
                    return false;
                }
            }

            return true;
        }
    }
}
