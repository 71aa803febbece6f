using System.Diagnostics.Tracing;
using System.Runtime;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Tierline.Buffers;

/// <summary>
/// Tells arrays of the pinned heap from others. The runtime has no call for that, and reports both that heap and the
/// large-object heap as generation 2; but a collection can be asked to publish the addresses of each.
/// </summary>
internal static class PinnedHeap
{
    private const int PinnedObjectHeap = 4;
    private const long SmallestLargeObject = 85_000;

    public static unsafe long AddressOf<T>(T[] array) => (long)Unsafe.AsPointer(ref MemoryMarshal.GetArrayDataReference(array));

    /// <summary>
    /// True only if that is certain. A wrong guess the other way is harmless: tracking ends if the array moves.
    /// </summary>
    public static bool IsCertainlyMovable<T>(T[] array)
    {
        long bytes = array.LongLength * Unsafe.SizeOf<T>();
        if (GC.GetGeneration(array) < GC.MaxGeneration)
        {
            return true;
        }

        if (bytes < SmallestLargeObject || GCSettings.LatencyMode == GCLatencyMode.NoGCRegion)
        {
            return false;
        }

        using var listener = new GenerationListener(AddressOf(array));
        return listener.FindGeneration() is not (null or PinnedObjectHeap);
    }

    private sealed class GenerationListener(long address) : EventListener
    {
        private const EventKeywords SurvivalAndMovement = (EventKeywords)0x400000;

        private readonly TaskCompletionSource<int> _generation = new();
        private EventSource? _runtime;

        /// <summary>Null where the runtime's events are switched off.</summary>
        public int? FindGeneration()
        {
            if (_runtime is null)
            {
                return null;
            }

            EnableEvents(_runtime, EventLevel.Informational, SurvivalAndMovement);
            GC.Collect(0);
            return _generation.Task.Wait(TimeSpan.FromSeconds(5)) ? _generation.Task.Result : null;
        }

        protected override void OnEventSourceCreated(EventSource eventSource) =>
            _runtime = eventSource.Name == "Microsoft-Windows-DotNETRuntime" ? eventSource : _runtime;

        protected override void OnEventWritten(EventWrittenEventArgs eventData)
        {
            if (eventData is { EventName: "GCGenerationRange", Payload: [byte generation, nint start, ulong used, ..] }
                && (ulong)(address - start) < used)
            {
                _generation.TrySetResult(generation);
            }
        }
    }
}
