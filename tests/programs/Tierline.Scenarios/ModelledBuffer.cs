using System.Buffers;

namespace Tierline.Scenarios;

/// <summary>What a <see cref="ModelledBuffer"/> can be told to do.</summary>
public enum Operation
{
    Allocate,
    Write,
    Poke,
    Slice,
    Rewrite,
    Grow,
    Resize,
    Discard,
    Demote,
    Prefetch,
    Rest,
    DisposeUnderPin,
    Dispose,
}

/// <summary>A fixed or growable buffer beside a plain array. Each operation is done to both, and a difference throws.</summary>
public sealed unsafe class ModelledBuffer(TieredHeap heap) : IDisposable
{
    /// <summary>The largest argument and length: five granules and a part of a page.</summary>
    public const int MaxBytes = (10 << 20) + 4321;

    private static readonly byte[] Noise = MakeNoise();

    private readonly byte[] _model = new byte[MaxBytes];
    private volatile TieredBuffer<byte>? _fixed;
    private volatile GrowableTieredBuffer<byte>? _growable;
    private int _writes;

    public long ComparedBytes { get; private set; }

    private int Length => (int)(_fixed?.Length ?? _growable?.Length ?? 0);

    public void Apply(Operation operation, int a, int b)
    {
        if (operation == Operation.Allocate || (_fixed is null && _growable is null))
        {
            Allocate(Math.Max(a, b), kind: (a % 7) + (b % 5));
        }

        int start = Math.Min(Math.Min(a, b), Length), length = Math.Min(Math.Max(a, b), Length) - start;
        switch (operation)
        {
            case Operation.Write:
                Write(start, length);
                break;
            case Operation.Poke when length > 0:
                _model[start]++;
                (_fixed is { } buffer ? ref buffer[start] : ref _growable![start])++;
                break;
            case Operation.Slice:
                Compare(Span(start, length), start);
                break;
            case Operation.Rewrite:
                // Long enough for an engine with a short cold time to detach the granule.
                for (int round = 0; round < 12; round++, Thread.Sleep(5))
                {
                    Compare(Span(start, Math.Min(length, 20_000)), start);
                    Write(start, Math.Min(length, 20_000));
                }

                break;
            case Operation.Grow when _growable is { } log:
                ReadOnlySpan<byte> more = NextNoise(Math.Min(a, MaxBytes - Length));
                more.CopyTo(_model.AsSpan(Length));
                log.Append(more);
                break;
            case Operation.Resize when _growable is { } log:
                _model.AsSpan(Math.Min(a, Length)).Clear();
                log.Resize(a);
                break;
            case Operation.Discard:
                _model.AsSpan(start, length).Clear();
                _fixed?.Discard(start, length);
                _growable?.Discard(start, length);
                break;
            case Operation.Demote or Operation.Prefetch:
                Move(operation == Operation.Demote, start, length);
                break;
            case Operation.Rest:
                Thread.Sleep(a % 60);
                break;
            case Operation.DisposeUnderPin:
                DisposeUnderPin();
                break;
            case Operation.Dispose:
                Dispose();
                break;
        }
    }

    /// <summary>Moves some range, from any thread and whatever its owner is doing.</summary>
    public void Meddle(Random random)
    {
        try
        {
            int length = Length, start = random.Next(length / 2);
            Move(random.Next(2) == 0, start, random.Next(length - start));
        }
        catch (Exception error) when (error is ObjectDisposedException or ArgumentOutOfRangeException)
        {
            // Its owner has disposed or shortened it meanwhile.
        }
    }

    /// <summary>Compares every byte, and then frees the buffer.</summary>
    public void Dispose()
    {
        using (IDisposable? buffer = (IDisposable?)_fixed ?? _growable)
        {
            Compare(buffer is null ? [] : Span(0, Length), 0);
        }

        (_fixed, _growable) = (null, null);
    }

    private static byte[] MakeNoise()
    {
        byte[] noise = new byte[MaxBytes + ushort.MaxValue];
        new Random(1).NextBytes(noise);
        return noise;
    }

    private ReadOnlySpan<byte> NextNoise(int length) => Noise.AsSpan((ushort)++_writes, length);

    private Span<byte> Span(int start, int length) =>
        _fixed is { } buffer ? buffer.AsSpan(start, length) : _growable!.AsSpan(start, length);

    private void Allocate(int length, int kind)
    {
        Dispose();
        Array.Clear(_model);
        TierHint hint = kind switch { 3 => TierHint.StartCold, 8 => TierHint.AlwaysFast, _ => TierHint.None };
        _fixed = kind % 3 == 1 ? null : heap.Allocate<byte>(length, "modelled", hint);
        _growable = kind % 3 == 1 ? heap.AllocateGrowable<byte>(MaxBytes, "modelled", hint) : null;
        _growable?.Resize(length / 2);
        Write(0, kind % 2 == 0 ? Length : 0);
    }

    private void Write(int start, int length)
    {
        ReadOnlySpan<byte> bytes = NextNoise(length);
        bytes.CopyTo(Span(start, length));
        bytes.CopyTo(_model.AsSpan(start));
    }

    private void Move(bool demote, int start, int length) => _ = demote
        ? _fixed?.Demote(start, length) ?? _growable?.Demote(start, length)
        : _fixed?.Prefetch(start, length) ?? _growable?.Prefetch(start, length);

    private void DisposeUnderPin()
    {
        (IDisposable buffer, int length) = ((IDisposable?)_fixed ?? _growable!, Length);
        var disposal = new Thread(buffer.Dispose);
        using (MemoryHandle pin = _fixed?.Pin() ?? _growable!.Pin())
        {
            disposal.Start();
            disposal.Join(5);
            (_fixed, _growable) = (null, null);
            Compare(new ReadOnlySpan<byte>(pin.Pointer, length), 0);
        }

        disposal.Join();
    }

    private void Compare(ReadOnlySpan<byte> actual, int start)
    {
        ComparedBytes += actual.Length;
        if (actual.CommonPrefixLength(_model.AsSpan(start)) is var same && same < actual.Length)
        {
            throw new InvalidDataException($"Byte {start + same} is {actual[same]}, and the array has {_model[start + same]}.");
        }
    }
}
