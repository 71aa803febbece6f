using System.Runtime.InteropServices;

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

    [FieldOffset(112)]
    private long _coldReadStart;

    [FieldOffset(176)]
    private readonly long _padding;

    public bool IsAlive => _thread.IsAlive;

    public ref ReadCounts Counts => ref _counts;

    /// <summary>The stopwatch's time at which it last began to read the cold log.</summary>
    public ref long ColdReadStart => ref _coldReadStart;

    /// <summary>The epoch in which it entered; zero while it is outside.</summary>
    public long EnteredAt => Volatile.Read(ref _enteredAt);

    /// <summary>A caller's buffer writer may call the cache, so entries nest.</summary>
    public void Enter(long epoch) => Volatile.Write(ref _enteredAt, _depth++ == 0 ? epoch : _enteredAt);

    /// <summary>
    /// Holds back nothing that is retired, for a while. It still counts as inside, and must keep no record meanwhile.
    /// </summary>
    public Pass StepAside(Epochs epochs)
    {
        Volatile.Write(ref _enteredAt, _depth == 1 ? long.MaxValue : _enteredAt);
        return new Pass(this, epochs);
    }

    /// <summary>Leaves.</summary>
    public void Dispose() => Volatile.Write(ref _enteredAt, --_depth == 0 ? 0 : _enteredAt);

    internal readonly struct Pass(Participant owner, Epochs epochs) : IDisposable
    {
        public void Dispose() => Volatile.Write(ref owner._enteredAt, Math.Min(owner._enteredAt, epochs.Current));
    }
}
