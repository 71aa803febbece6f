namespace Tierline.Benchmarks.Workloads;

/// <summary>Random reads or updates of a hot range, which lies on no border. One in a million goes anywhere.</summary>
internal sealed class Gups : Workload
{
    private const int StepsPerStray = 1_000_000 / Operations;

    private readonly TieredBuffer<long> _table;
    private readonly long _hot;
    private long _start, _steps;

    public Gups(TieredHeap heap, long bytes, double hotShare, bool writes)
    {
        (_table, Writes) = (Load(heap, bytes), writes);
        _hot = (long)(_table.Length * hotShare);
        _start = (_table.Length - _hot) * 3 / 10;
    }

    public bool Shifts { get; init; }

    public override void Step()
    {
        (TieredBuffer<long> table, long start, long hot, long sum) = (_table, _start, _hot, 0);
        for (int count = 0; count < Operations; count++)
        {
            ref long cell = ref table[start + Next(hot)];
            sum += Writes ? cell++ : cell;
        }

        Sink += sum + (++_steps % StepsPerStray == 0 ? table[Next(table.Length)] : 0);
    }

    public override void DemoteIdle()
    {
        _table.Demote(0, _start);
        _table.Demote(_start + _hot, _table.Length - _start - _hot);
    }

    public override void BeginPhase(bool isOracle)
    {
        _start = Shifts ? (_table.Length - _hot) * 8 / 10 : _start;
        if (Shifts && isOracle)
        {
            _table.Prefetch(_start, _hot);
            DemoteIdle();
        }
    }
}

/// <summary>Sums all of a table, again and again.</summary>
internal sealed class Sweep : Workload
{
    private const int Chunk = 128 << 10;

    private readonly TieredBuffer<long> _table;
    private long _at;

    public Sweep(TieredHeap heap, long bytes) => _table = Load(heap, bytes);

    public override void Step()
    {
        long sum = 0;
        foreach (long cell in _table.AsSpan(_at, Chunk))
        {
            sum += cell;
        }

        (Sink, _at) = (Sink + sum, (_at + Chunk) % _table.Length);
    }
}

/// <summary>YCSB's scrambled Zipfian (0.99) over records of 1 KiB, which lie where their keys hash to.</summary>
internal sealed class Ycsb : Workload
{
    private const int RecordWords = 128;
    private const double Exponent = 1 - 0.99;

    private readonly TieredBuffer<long> _records;
    private readonly int _writePercent;

    public Ycsb(TieredHeap heap, long bytes, int writePercent) =>
        (_records, _writePercent, Writes) = (Load(heap, bytes), writePercent, writePercent > 0);

    public override void Step()
    {
        long count = _records.Length / RecordWords;
        double spread = Math.Pow(count + 1, Exponent) - 1;
        Span<long> value = stackalloc long[RecordWords];
        for (int request = 0; request < Operations / 8; request++)
        {
            long rank = (long)Math.Pow((spread * Next(1L << 32) / (1L << 32)) + 1, 1 / Exponent);
            Span<long> record = _records.AsSpan((Pattern.WordAt(rank) >>> 20) % count * RecordWords, RecordWords);
            bool writes = Next(100) < _writePercent;
            (writes ? value : record).CopyTo(writes ? record : value);
        }

        Sink += value[0];
    }
}
