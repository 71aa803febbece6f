using System.IO.Compression;
using System.Text;
using Tierline.Simulation.Traces;

namespace Tierline.Tool.Tests.Support;

internal static class Replay
{
    public static string Sample(string name) => Path.Combine(AppContext.BaseDirectory, "Samples", name);

    public static (ulong Page, long Ticks)[] Accesses(ITrace trace, int batch = 1000)
    {
        List<(ulong, long)> accesses = [];
        int[] pages = new int[batch];
        long[] ticks = new long[batch];
        using ITraceCursor cursor = trace.Open();
        for (int count; (count = cursor.Read(pages, ticks)) > 0;)
        {
            accesses.AddRange(Enumerable.Range(0, count).Select(index => (trace.Pages[pages[index]], ticks[index])));
        }

        Assert.Equal(trace.Accesses, accesses.Count);
        return [.. accesses];
    }

    public static ulong[] Pages(ITrace trace, int batch = 1000) => [.. Accesses(trace, batch).Select(access => access.Page)];

    public static ITrace Read(byte[] file, TraceOptions? options = null) =>
        TraceFile.Read(new MemoryStream(file), options ?? new TraceOptions());

    public static ITrace Read(string text, TraceOptions? options = null) => Read(Encoding.UTF8.GetBytes(text), options);

    public static ulong[] Pages(byte[] file, TraceOptions? options = null)
    {
        using ITrace trace = Read(file, options);
        return Pages(trace);
    }

    public static ulong[] Pages(string text, TraceOptions? options = null) => Pages(Encoding.UTF8.GetBytes(text), options);

    public static string Refusal(byte[] file, TraceOptions? options = null) =>
        Assert.Throws<TraceException>(() => Read(file, options)).Message;

    public static string Refusal(string text, TraceOptions? options = null) => Refusal(Encoding.UTF8.GetBytes(text), options);

    public static byte[] Gzip(string text)
    {
        var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write(Encoding.UTF8.GetBytes(text));
        }

        return packed.ToArray();
    }
}
