using System.IO.MemoryMappedFiles;
using System.Runtime.InteropServices;
using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Loggers;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Cysharp.Collections;
using Perfolizer.Horology;
using Tierline.Benchmarks.Harness;

namespace Tierline.Benchmarks;

/// <summary>The small cases, for BenchmarkDotNet: 256 MiB in each kind of buffer, with sampling on in the tiered one.</summary>
[MemoryDiagnoser]
public unsafe class AccessorBenchmarks : IDisposable
{
    private const int Reads = 4096, SliceLength = 512;

    private static int _length = 32 << 20;

    private TieringOptions _options = new() { Policy = "memtis" };
    private TieredHeap _heap;
    private TieredBuffer<long> _tiered;
    private long[] _array;
    private long* _native;
    private NativeMemoryArray<long> _library;
    private MemoryMappedViewAccessor _mapped;
    private ulong _state = 1;

    public static void Run(bool isQuick)
    {
        _length = isQuick ? 1 << 20 : _length;
        Job job = isQuick ? Job.Dry
            : Job.Default.WithIterationTime(TimeInterval.FromMilliseconds(100)).WithWarmupCount(3).WithIterationCount(15);
        DirectoryInfo scratch = Directory.CreateTempSubdirectory("tierline-benchmarks-");
        Summary summary = BenchmarkRunner.Run<AccessorBenchmarks>(ManualConfig.CreateEmpty()
            .AddJob(job.WithToolchain(InProcessEmitToolchain.Instance))
            .AddLogger(NullLogger.Instance)
            .WithArtifactsPath(scratch.FullName)
            .WithOptions(ConfigOptions.DisableLogFile | (isQuick ? ConfigOptions.DisableOptimizationsValidator : 0)));
        scratch.Delete(recursive: true);
        Markdown.Head("Case", "ns", "Standard deviation", "Bytes allocated");
        foreach (BenchmarkReport report in summary.Reports is [_, ..] reports ? reports : throw new InvalidOperationException(
            $"BenchmarkDotNet ran nothing: {string.Join(' ', summary.ValidationErrors.Select(error => error.Message))}"))
        {
            Markdown.Row(
                report.BenchmarkCase.Descriptor.WorkloadMethodDisplayInfo.Trim('\''),
                $"{report.ResultStatistics!.Mean:0.00}",
                $"{report.ResultStatistics.StandardDeviation:0.00}",
                $"{report.GcStats.GetBytesAllocatedPerOperation(report.BenchmarkCase)}");
        }

        // The default policy samples steadily only under a budget. MEMTIS takes as many samples as 3% of a core pays for.
        Markdown.Head(
            "Time over an array's, on the same memory", "Indexer", LedgerWatch.Column, "Span of 4 KiB", LedgerWatch.Column,
            "Samples");
        CompareOnOneAllocation("`adaptive`, with a budget", new() { FastBudget = 4 * GiB }, isQuick);
        CompareOnOneAllocation("`memtis`", new() { Policy = "memtis" }, isQuick);
    }

    [GlobalSetup]
    public void Allocate()
    {
        _heap = new TieredHeap(_options);
        (_tiered, _array, _library) = (_heap.Allocate<long>(_length), new long[_length], new NativeMemoryArray<long>(_length));
        _native = (long*)NativeMemory.Alloc((nuint)_length, sizeof(long));
        using MemoryMappedFile file = MappedFile.Create(_length * 8L);
        _mapped = file.CreateViewAccessor();
        _tiered.AsSpan().Fill(1);
        _array.AsSpan().Fill(1);
        _library.AsSpan().Fill(1);
        new Span<long>(_native, _length).Fill(1);
        _mapped.WriteArray(0, _array, 0, _length);
    }

    [GlobalCleanup]
    public void Dispose()
    {
        NativeMemory.Free(_native);
        _native = null;
        Array.ForEach<IDisposable>([_tiered, _heap, _library, _mapped], each => each.Dispose());
        GC.SuppressFinalize(this);
    }

    [Benchmark(Description = "Random read, `T[]`", OperationsPerInvoke = Reads)]
    public long ReadArray() => Read(new ArrayCells(_array));

    [Benchmark(Description = "Random read, `TieredBuffer<T>`", OperationsPerInvoke = Reads)]
    public long ReadTiered() => Read(new TieredCells(_tiered));

    [Benchmark(Description = "Random read, `NativeMemory`", OperationsPerInvoke = Reads)]
    public long ReadNative() => Read(new NativeCells(_native));

    [Benchmark(Description = "Random read, NativeMemoryArray", OperationsPerInvoke = Reads)]
    public long ReadLibrary() => Read(new LibraryCells(_library));

    [Benchmark(Description = "Random read, `MemoryMappedFile`", OperationsPerInvoke = Reads)]
    public long ReadMapped() => Read(new MappedCells(_mapped));

    [Benchmark(Description = "Take and sum a span of 4 KiB, `T[]`")]
    public long SliceArray() => Sum(_array.AsSpan(Next(ref _state) & -SliceLength, SliceLength));

    [Benchmark(Description = "Take and sum a span of 4 KiB, `TieredBuffer<T>`")]
    public long SliceTiered() => Sum(_tiered.AsSpan(Next(ref _state) & -SliceLength, SliceLength));

    [Benchmark(Description = "Take and sum a span of 4 KiB, NativeMemoryArray")]
    public long SliceLibrary() => Sum(_library.AsSpan(Next(ref _state) & -SliceLength, SliceLength));

    // The buffer has huge pages and an array has none. A span's indexer is an array's, on the buffer's own memory.
    private static void CompareOnOneAllocation(string name, TieringOptions options, bool isQuick)
    {
        using var cases = new AccessorBenchmarks { _options = options };
        cases.Allocate();
        TimeSpan time = TimeSpan.FromSeconds(isQuick ? 0.01 : 1);
        Markdown.Row(
        [
            name,
            .. Compare(new(() => cases.ReadTiered(), () => cases.Read(new SpanCells(cases._tiered.AsSpan())))),
            .. Compare(new(() => cases.Slices(tiered: true), () => cases.Slices(tiered: false))),
            $"{cases._tiered.GetSnapshot().SampledAccesses:N0}",
        ]);

        string[] Compare(Turns turns)
        {
            turns.Ratio(time);
            var ledger = new LedgerWatch(cases._heap);
            return [Size.Spread(Enumerable.Range(0, 7).Select(_ => turns.Ratio(time)), "0.000"), ledger.Percent()];
        }
    }

    private static int Next(ref ulong state) =>
        (int)((state = (state * 6364136223846793005) + 1442695040888963407) >> 33) & (_length - 1);

    private static long Sum(ReadOnlySpan<long> cells)
    {
        long sum = 0;
        foreach (long cell in cells)
        {
            sum += cell;
        }

        return sum;
    }

    private void Slices(bool tiered)
    {
        Span<long> all = _tiered.AsSpan();
        for (int count = 0; count < 256; count++)
        {
            int start = Next(ref _state) & -SliceLength;
            _array[0] += Sum(tiered ? _tiered.AsSpan(start, SliceLength) : all.Slice(start, SliceLength));
        }
    }

    private long Read<TCells>(TCells cells)
        where TCells : ICells, allows ref struct
    {
        (long sum, ulong state) = (0, _state);
        for (int count = 0; count < Reads; count++)
        {
            sum += cells.At(Next(ref state));
        }

        _state = state + (ulong)(sum & 1);
        return sum;
    }
}
