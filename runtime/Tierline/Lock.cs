#if !NET9_0_OR_GREATER
namespace System.Threading;

/// <summary>.NET 9's type, which the compiler knows by its name, for .NET 8.</summary>
internal sealed class Lock
{
    private readonly object _monitor = new();

    public Scope EnterScope()
    {
        Monitor.Enter(_monitor);
        return new Scope(this);
    }

    public bool TryEnter() => Monitor.TryEnter(_monitor);

    public void Exit() => Monitor.Exit(_monitor);

    public readonly ref struct Scope(Lock held)
    {
        public void Dispose() => held.Exit();
    }
}
#endif
