namespace Cache.Benchmarks;

internal readonly record struct Operation(int Key, bool IsWrite);

/// <summary>One thread's way to a server or a store.</summary>
internal interface IClient : IDisposable
{
    /// <summary>Returns when every operation is done, with each value that was read copied out and checked.</summary>
    void Execute(Operation[] batch);
}
