using System.IO.Pipelines;

namespace Cache.Serving;

internal static class Backpressure
{
    private const int FlushBytes = 128 << 10;

    /// <summary>Waits for a client that is slow to read, so that its replies do not pile up. False if it has gone.</summary>
    public static async ValueTask<bool> FlushIfFullAsync(this PipeWriter output) =>
        output.UnflushedBytes < FlushBytes || !(await output.FlushAsync()).IsCompleted;
}
