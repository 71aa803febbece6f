using System.Buffers;
using System.Globalization;
using System.Text;

namespace Cache.Resp;

/// <summary>Writes replies. RESP2 and RESP3 differ only in those that take a session.</summary>
internal static class Replies
{
    public static void WriteOk(this IBufferWriter<byte> output) => output.Write("+OK\r\n"u8);

    public static void WriteNull(this IBufferWriter<byte> output, Session session) =>
        output.Write(session.Protocol == 3 ? "_\r\n"u8 : "$-1\r\n"u8);

    public static void WriteMapStart(this IBufferWriter<byte> output, int pairs, Session session) =>
        WriteNumber(output, session.Protocol == 3 ? '%' : '*', session.Protocol == 3 ? pairs : 2 * pairs);

    /// <summary>Text for people, which RESP3 calls a verbatim string.</summary>
    public static void WriteText(this IBufferWriter<byte> output, string text, Session session) => WriteString(
        output, session.Protocol == 3 ? '=' : '$', Encoding.UTF8.GetBytes(session.Protocol == 3 ? $"txt:{text}" : text));

    public static void WriteInteger(this IBufferWriter<byte> output, long number) => WriteNumber(output, ':', number);

    public static void WriteArrayStart(this IBufferWriter<byte> output, int count) => WriteNumber(output, '*', count);

    public static void WriteBulk(this IBufferWriter<byte> output, ReadOnlySpan<byte> bytes) => WriteString(output, '$', bytes);

    /// <summary>The message may quote the client, so all but printable ASCII is replaced, line ends above all.</summary>
    public static void WriteError(this IBufferWriter<byte> output, string message) =>
        Encoding.ASCII.GetBytes($"-{string.Concat(message.Select(c => c is >= ' ' and <= '~' ? c : '?'))}\r\n", output);

    private static void WriteString(IBufferWriter<byte> output, char mark, ReadOnlySpan<byte> bytes)
    {
        WriteNumber(output, mark, bytes.Length);
        output.Write(bytes);
        output.Write("\r\n"u8);
    }

    private static void WriteNumber(IBufferWriter<byte> output, char mark, long number)
    {
        Span<byte> line = output.GetSpan(24);
        line[0] = (byte)mark;
        number.TryFormat(line[1..], out int digits, provider: CultureInfo.InvariantCulture);
        "\r\n"u8.CopyTo(line[(1 + digits)..]);
        output.Advance(digits + 3);
    }
}
