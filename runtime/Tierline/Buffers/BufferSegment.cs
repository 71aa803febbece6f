using System.Buffers;

namespace Tierline.Buffers;

/// <summary>One link of a <see cref="ReadOnlySequence{T}"/> over a buffer.</summary>
internal sealed class BufferSegment<T> : ReadOnlySequenceSegment<T>
    where T : unmanaged
{
    public static ReadOnlySequence<T> Chain(TieredBuffer<T> buffer, long start, long length, int segmentLength)
    {
        BufferSegment<T> first = At(0), last = first;
        for (long offset = segmentLength; offset < length; offset += segmentLength)
        {
            BufferSegment<T> next = At(offset);
            last.Next = next;
            last = next;
        }

        return new ReadOnlySequence<T>(first, 0, last, last.Memory.Length);

        BufferSegment<T> At(long offset) =>
            new()
            {
                RunningIndex = offset,
                Memory =
                buffer.AsMemory(start + offset, (int)Math.Min(segmentLength, length - offset))
            };
    }
}
