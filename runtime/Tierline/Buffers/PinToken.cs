using System.Buffers;
using Tierline.Engine;

namespace Tierline.Buffers;

/// <summary>
/// One pin. A <see cref="MemoryHandle"/> is a struct whose copies can each be disposed, so only the first counts.
/// </summary>
internal sealed class PinToken(Lifetime pinned) : IPinnable
{
    private Lifetime? _pinned = pinned;

    public MemoryHandle Pin(int elementIndex) => throw new NotSupportedException("Pin the buffer or its memory again instead.");

    public void Unpin() => Interlocked.Exchange(ref _pinned, null)?.Unpin();
}
