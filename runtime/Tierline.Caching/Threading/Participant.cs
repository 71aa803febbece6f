using System.Runtime.InteropServices;
using Tierline.Caching.Logs;

namespace Tierline.Caching.Threading;

/// <summary>One thread's use of a cache. Only that thread writes it, and it is padded to have its cache line to itself.</summary>
[StructLayout(LayoutKind.Explicit)]
internal sealed class Participant : IDisposable
{
    [FieldOffset(0)]
    private readonly Thread _thread = Thread.CurrentThread;

    [FieldOffset(64)]
    private long _enteredAt;

    [FieldOffset(72)]
    private ReadCounts _counts;

    [FieldOffset(104)]
    private int _depth;

    // The outermost entries that have stepped aside.
    [FieldOffset(108)]
    private int _asideDepth;

    [FieldOffset(112)]
    private long _coldReadStart;

    [FieldOffset(120)]
    private ulong _held;

    [FieldOffset(184)]
    private readonly long _padding;

    public bool IsAlive => _thread.IsAlive;

    public ref ReadCounts Counts => ref _counts;

    /// <summary>The stopwatch's time at which it last began to read the cold log.</summary>
    public ref long ColdReadStart => ref _coldReadStart;

    /// <summary>The epoch in which it entered; zero while it is outside.</summary>
    public long EnteredAt => Volatile.Read(ref _enteredAt);

    /// <summary>The record that it is reading while it stands aside; read <see cref="EnteredAt"/> first.</summary>
    public Place Held => new(Volatile.Read(ref _held));

    /// <summary>A caller's buffer writer may call the cache, so entries nest.</summary>
    public void Enter(long epoch) => Volatile.Write(ref _enteredAt, _depth++ == _asideDepth ? epoch : _enteredAt);

    /// <summary>Holds back nothing that is retired until it leaves. It may use only what a shard's lock keeps alive.</summary>
    public void StepAside()
    {
        if (_asideDepth == _depth - 1)
        {
            _asideDepth = _depth;
            Volatile.Write(ref _enteredAt, long.MaxValue);
        }
    }

    /// <summary>Steps aside but for one record, as with a hazard pointer. A nested entry stays in the epoch.</summary>
    public void Hold(Place place)
    {
        if (_depth == 1)
        {
            Volatile.Write(ref _held, place.Word);
            StepAside();
        }
    }

    /// <summary>Leaves.</summary>
    public void Dispose()
    {
        _asideDepth = Math.Min(_asideDepth, --_depth);
        Volatile.Write(ref _held, _depth == 0 ? 0 : _held);
        Volatile.Write(ref _enteredAt, _depth == 0 ? 0 : _depth == _asideDepth ? long.MaxValue : _enteredAt);
    }
}
