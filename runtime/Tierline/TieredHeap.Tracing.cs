using Tierline.Diagnostics;

namespace Tierline;

public sealed partial class TieredHeap
{
    /// <summary>Records the accesses that the trackers see, for <c>tierline simulate</c>, until the result is disposed.</summary>
    /// <remarks>The file holds addresses and times, and none of the buffers' contents. It grows by up to 1 MB a second.</remarks>
    /// <param name="path">The file to write. One that exists is replaced.</param>
    /// <exception cref="IOException">The file cannot be made.</exception>
    /// <exception cref="UnauthorizedAccessException">The process may not write the file.</exception>
    /// <exception cref="InvalidOperationException">The heap is recording already.</exception>
    /// <exception cref="ObjectDisposedException">The heap has been disposed.</exception>
    public IDisposable RecordTrace(string path)
    {
        ObjectDisposedException.ThrowIf(Core.IsStopped, this);
        lock (Core)
        {
            return Core.Model.Trace is { IsOpen: true }
                ? throw new InvalidOperationException("The heap is recording a trace already. Dispose that recording first.")
                : Core.Model.Trace = new TraceWriter(path);
        }
    }
}
