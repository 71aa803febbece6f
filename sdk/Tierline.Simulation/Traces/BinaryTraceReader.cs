using System.Buffers;
using System.Buffers.Binary;

namespace Tierline.Simulation.Traces;

/// <summary>Big-endian 32-bit keys, as in the traces of cache2k.</summary>
internal static class BinaryTraceReader
{
    private static readonly SearchValues<byte> NumberLines = SearchValues.Create("0123456789-\r\n"u8);

    public static void Read(PeekedStream content, TraceOptions options, TraceBuilder builder)
    {
        if (content.Head.Contains((byte)'\n') && !content.Head.ContainsAnyExcept(NumberLines))
        {
            throw new TraceException("it is text, a number a line; leave out --binary.");
        }

        byte[] buffer = new byte[1 << 16];
        int bytes;
        do
        {
            bytes = content.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false);
            if (bytes % sizeof(int) != 0)
            {
                throw new TraceException("its length is not a multiple of 4 bytes, so it is cut short or is not 32-bit keys.");
            }

            for (int offset = 0; offset < bytes; offset += sizeof(int))
            {
                int key = BinaryPrimitives.ReadInt32BigEndian(buffer.AsSpan(offset));
                builder.Add(options.PageOf(options.Addresses ? (uint)key : (ulong)key));
            }
        }
        while (bytes == buffer.Length);
    }
}
