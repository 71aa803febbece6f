using System.Runtime.InteropServices;

namespace Tierline.Testing;

/// <summary>Contents in which every word depends on its place, so that a lost or misplaced page shows.</summary>
internal static unsafe class Pattern
{
    private static long _wrongSoFar;

    /// <summary>All the wrong words that this process has counted.</summary>
    public static long WrongSoFar => Interlocked.Read(ref _wrongSoFar);

    public static long WordAt(long index) => (long)((ulong)(index + 1) * 0x9E3779B97F4A7C15) | (1L << 62);

    public static void Fill(void* start, long bytes)
    {
        for (long index = 0; index < bytes / sizeof(long); index++)
        {
            ((long*)start)[index] = WordAt(index);
        }
    }

    public static long CountWrong(void* start, long bytes)
    {
        long wrong = 0;
        for (long index = 0; index < bytes / sizeof(long); index++)
        {
            wrong += ((long*)start)[index] == WordAt(index) ? 0 : 1;
        }

        Interlocked.Add(ref _wrongSoFar, wrong);
        return wrong;
    }

    public static TieredBuffer<byte> Filled(this TieredBuffer<byte> buffer)
    {
        Fill(buffer.Pointer, buffer.Length);
        return buffer;
    }

    public static long CountWrong(this TieredBuffer<byte> buffer) => CountWrong(buffer.Pointer, buffer.Length);

    /// <summary>Reads one byte of each page.</summary>
    public static void Touch(ReadOnlySpan<byte> bytes)
    {
        for (int offset = 0; offset < bytes.Length; offset += 4096)
        {
            Volatile.Read(in bytes[offset]);
        }
    }

    public static Span<long> AsWords(this Span<byte> bytes) => MemoryMarshal.Cast<byte, long>(bytes);
}
