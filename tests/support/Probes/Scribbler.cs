namespace Tierline.Testing;

/// <summary>
/// Counts in place through a raw address, and keeps the same counts in an array. Any write that is lost, at any time,
/// leaves the two apart for good.
/// </summary>
internal sealed unsafe class Scribbler(void* start, long bytes, int lane)
{
    private const int Stride = 1024;

    private readonly long[] _expected = new long[bytes / Stride];
    private readonly Random _random = new(lane);

    public long Writes { get; private set; }

    /// <summary>Writes to a few neighbouring pages somewhere. Scribblers in different lanes share pages but not words.</summary>
    public void Write()
    {
        int first = _random.Next(_expected.Length), end = Math.Min(_expected.Length, first + 16);
        for (int slot = first; slot < end; slot++, Writes++)
        {
            At(slot)++;
            _expected[slot]++;
        }
    }

    public long CountWrong()
    {
        long wrong = 0;
        for (int slot = 0; slot < _expected.Length; slot++)
        {
            wrong += At(slot) == _expected[slot] ? 0 : 1;
        }

        return wrong;
    }

    private ref long At(int slot) => ref ((long*)((byte*)start + ((long)slot * Stride)))[lane];
}
