using System.Buffers;

namespace Tierline.Buffers;

/// <summary>One link of a <see cref="ReadOnlySequence{T}"/> over a buffer.</summary>
internal sealed class BufferSegment<T> : ReadOnlySequenceSegment<T>
    where T : unmanaged
{
    /// <remarks>
    /// The last link is empty. A sequence is copied span by span with no pin, and taking that link's span throws if the buffer
    /// was disposed meanwhile, so that zeros are never passed off as its contents.
    /// </remarks>
    public static ReadOnlySequence<T> Chain(TieredBuffer<T> buffer, long start, long length, int segmentLength)
    {
        BufferSegment<T> first = At(0), last = first;
        while (!last.Memory.IsEmpty)
        {
            BufferSegment<T> next = At(last.RunningIndex + last.Memory.Length);
            (last.Next, last) = (next, next);
        }

        return new ReadOnlySequence<T>(first, 0, last, 0);

        BufferSegment<T> At(long offset) => new()
        {
            RunningIndex = offset,
            Memory = buffer.AsMemory(start + offset, (int)Math.Min(segmentLength, length - offset)),
        };
    }
}
