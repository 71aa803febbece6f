namespace Tierline.Scenarios.Pauses;

/// <summary>
/// Counters in some memory that is otherwise a <see cref="Pattern"/>, and what each should hold. They are on one page in
/// sixteen, so that a granule can move while they are being written. Writers in different lanes share pages but not words.
/// </summary>
internal sealed unsafe class Ledger
{
    public const int Lanes = 8;

    private const int StrideWords = 16 * 4096 / sizeof(long);

    private readonly long* _words;
    private readonly long _length;
    private readonly long[] _expected;

    public Ledger(void* start, long bytes)
    {
        Pattern.Fill(start, bytes);
        _words = (long*)start;
        (_length, Slots) = (bytes / sizeof(long), (int)(bytes / sizeof(long) / StrideWords));
        _expected = [.. Enumerable.Range(0, Slots * Lanes).Select(index => At(index / Lanes, index % Lanes))];
    }

    public int Slots { get; }

    public ref long At(int slot, int lane) => ref _words[((long)slot * StrideWords) + lane];

    public ref long Expected(int slot, int lane) => ref _expected[(slot * Lanes) + lane];

    public void Add(int slot, int lane)
    {
        Volatile.Write(ref At(slot, lane), At(slot, lane) + 1);
        Expected(slot, lane)++;
    }

    /// <summary>Counts by having <paramref name="receive"/> bring the next value from the kernel.</summary>
    public void Receive(int slot, int lane, Action<long, Span<byte>> receive)
    {
        receive(At(slot, lane) + 1, System.Runtime.InteropServices.MemoryMarshal.AsBytes(new Span<long>(ref At(slot, lane))));
        Expected(slot, lane)++;
    }

    public long CountWrong()
    {
        long wrong = 0;
        for (long index = 0; index < _length; index++)
        {
            (long slot, long lane) = Math.DivRem(index, StrideWords);
            wrong += _words[index] == (slot < Slots && lane < Lanes ? Expected((int)slot, (int)lane) : Pattern.WordAt(index))
                ? 0
                : 1;
        }

        return wrong;
    }
}
