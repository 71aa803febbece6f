using FASTER.core;

namespace Cache.Benchmarks;

/// <summary>FASTER's hybrid log, in either of its two ways of keeping in memory what was read from disk.</summary>
internal sealed class FasterStore : IDisposable
{
    private readonly DirectDevice _device;
    private readonly FasterKV<SpanByte, SpanByte> _store;

    public FasterStore(Plan plan, string folder, bool hasReadCache)
    {
        // Its sizes are powers of two, so the log that a read cache needs beside it is on top of the budget.
        long pageBytes = Math.Min(plan.BudgetBytes / 64, 4 << 20);
        _device = new DirectDevice(Path.Combine(folder, "log"));
        _store = new FasterKV<SpanByte, SpanByte>(new FasterKVSettings<SpanByte, SpanByte>
        {
            LogDevice = _device,
            IndexSize = (long)System.Numerics.BitOperations.RoundUpToPowerOf2((ulong)plan.Keys * 32),
            PageSize = pageBytes,
            MemorySize = hasReadCache ? plan.BudgetBytes / 16 : plan.BudgetBytes,
            ReadCacheEnabled = hasReadCache,
            ReadCachePageSize = pageBytes,
            ReadCacheMemorySize = plan.BudgetBytes,
            ReadCopyOptions = new(ReadCopyFrom.Device, hasReadCache ? ReadCopyTo.ReadCache : ReadCopyTo.MainLog),
        });
    }

    public IClient Connect() => new Client(_store.For(new Functions()).NewSession<Functions>());

    public void Dispose()
    {
        _store.Dispose();
        _device.Dispose();
    }

    /// <summary>Copies a value into the caller's array. The context is the number of its key.</summary>
    private sealed class Functions : SpanByteFunctions<SpanByte, byte[], int>
    {
        public override bool SingleReader(
            ref SpanByte key, ref SpanByte input, ref SpanByte value, ref byte[] dst, ref ReadInfo readInfo) =>
            value.AsReadOnlySpan().TryCopyTo(dst);

        public override bool ConcurrentReader(
            ref SpanByte key, ref SpanByte input, ref SpanByte value, ref byte[] dst, ref ReadInfo readInfo) =>
            value.AsReadOnlySpan().TryCopyTo(dst);

        public override void ReadCompletionCallback(
            ref SpanByte key, ref SpanByte input, ref byte[] output, int ctx, Status status, RecordMetadata recordMetadata) =>
            Records.Check(ctx, status.Found ? output : []);
    }

    /// <summary>The reads of a batch that go to disk overlap, as FASTER means them to.</summary>
    private sealed class Client(ClientSession<SpanByte, SpanByte, SpanByte, byte[], int, Functions> session) : IClient
    {
        private readonly byte[] _key = GC.AllocateArray<byte>(Records.KeyBytes, pinned: true), _value = Records.NewValue();
        private byte[] _read = Records.NewValue();

        public void Execute(Operation[] batch)
        {
            bool isPending = false;
            foreach ((int number, bool isWrite) in batch)
            {
                SpanByte key = SpanByte.FromFixedSpan(Records.Key(number, _key));
                if (isWrite)
                {
                    SpanByte value = SpanByte.FromFixedSpan(Records.Stamp(number, _value));
                    isPending |= session.Upsert(ref key, ref value).IsPending;
                }
                else if (session.Read(ref key, ref _read, number) is { IsPending: false } status)
                {
                    Records.Check(number, status.Found ? _read : []);
                }
                else
                {
                    isPending = true;
                }
            }

            if (isPending)
            {
                session.CompletePending(wait: true);
            }
        }

        public void Dispose() => session.Dispose();
    }
}
