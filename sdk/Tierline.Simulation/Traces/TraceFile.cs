using Tierline.Simulation.Traces.Text;

namespace Tierline.Simulation.Traces;

/// <summary>Reads a trace once, front to back, so that a pipe serves as well as a file.</summary>
internal static class TraceFile
{
    public const string StandardInput = "-";

    /// <exception cref="TraceException">The file cannot be opened, is not a trace, or is past a limit.</exception>
    public static ITrace Read(string path, TraceOptions? options = null, CancellationToken cancellation = default)
    {
        try
        {
            using Stream file = Open(path);
            return Read(file, options ?? new TraceOptions(), cancellation);
        }
        catch (Exception e) when (e is TraceException or IOException or UnauthorizedAccessException)
        {
            string problem = e switch
            {
                FileNotFoundException or DirectoryNotFoundException => "there is no such file.",
                UnauthorizedAccessException when Directory.Exists(path) => "it is a directory, not a trace.",
                UnauthorizedAccessException => "you have no permission to read it.",
                _ => e.Message,
            };
            throw new TraceException($"{(path == StandardInput ? "standard input" : path)}: {problem}", e);
        }
    }

    public static ITrace Read(Stream file, TraceOptions options, CancellationToken cancellation = default)
    {
        if (options.Binary && (options.Column ?? options.TimeColumn) is not null)
        {
            throw new TraceException("a binary trace has no columns; leave out --column and --time-column, or --binary.");
        }

        using var builder = new TraceBuilder(options.MaxPages, cancellation);
        using PeekedStream content = Compression.Unpack(file, cancellation);
        if (options.Binary)
        {
            BinaryTraceReader.Read(content, options, builder);
            return builder.Finish();
        }

        using Stream text = TextEncoding.AsUtf8(content);
        var lines = new LineReader(text);
        if (RecordedTraceReader.Recognizes(lines.Lookahead()))
        {
            RecordedTraceReader.Read(lines, options, builder);
        }
        else
        {
            TableReader.Read(lines, options, builder);
        }

        return builder.Finish();
    }

    private static Stream Open(string path) =>
        path == StandardInput ? Console.OpenStandardInput()
        : path.Length == 0 || path.Contains('\0', StringComparison.Ordinal) ? throw new FileNotFoundException()
        : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
}
