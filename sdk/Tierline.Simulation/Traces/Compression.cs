using System.IO.Compression;
using SharpCompress.Compressors.Xz;

namespace Tierline.Simulation.Traces;

/// <summary>Tells compressed files by their content, since pipes have no name.</summary>
internal static class Compression
{
    // Otherwise a gzip file that was cut short reads as a shorter trace.
    static Compression() => AppContext.SetSwitch("System.IO.Compression.UseStrictValidation", true);

    public static PeekedStream Unpack(Stream file, CancellationToken cancellation)
    {
        var raw = new PeekedStream(new BufferedStream(file), explain: null, cancellation);
        PeekedStream content = raw.Head switch
        {
            [0x1F, 0x8B, 0x08, ..] => new(new GZipStream(raw, CompressionMode.Decompress), Damaged("gzip"), cancellation),
            [0xFD, 0x37, 0x7A, 0x58, 0x5A, 0x00, ..] => new(new XZStream(raw), Damaged("xz"), cancellation)
            {
                AtEnd = () => RequireEnd(raw),
            },
            _ => raw,
        };
        return UnpackingCommand(content.Head) is { } command
            ? throw new TraceException($"it is packed in a way that is not read; run `{command} FILE | tierline simulate -`.")
            : content;
    }

    // The decoder stops after one stream, which would pass joined files off as their first part.
    private static void RequireEnd(Stream raw)
    {
        for (int next; (next = raw.ReadByte()) >= 0;)
        {
            if (next != 0)
            {
                throw new TraceException("more follows its first xz stream; run `xz -dc FILE | tierline simulate -`.");
            }
        }
    }

    private static Func<Exception, TraceException> Damaged(string format) =>
        cause => new TraceException($"its {format} data is damaged or cut short; check it with `{format} -t`.", cause);

    private static string? UnpackingCommand(ReadOnlySpan<byte> head) => head switch
    {
        [0x1F, 0x8B, 0x08, ..] => "gzip -dc",
        [0x28, 0xB5, 0x2F, 0xFD, ..] => "zstd -dc",
        [0x04, 0x22, 0x4D, 0x18, ..] => "lz4 -dc",
        [0x42, 0x5A, 0x68, _, 0x31, 0x41, 0x59, ..] => "bzip2 -dc",
        [0x50, 0x4B, 0x03, 0x04, ..] => "unzip -p",
        { Length: >= 512 } when head[257..].StartsWith("ustar"u8) && head[..257].Contains((byte)0) => "tar -xOf",
        _ => null,
    };
}
