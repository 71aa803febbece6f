using System.Globalization;

namespace Tierline.Simulation.Traces.Text;

/// <summary>Turns a trace's times into ticks since its first, and checks that they never fall.</summary>
internal sealed class Timeline(LineReader lines, long unitNs)
{
    private static readonly string[] DateFormats =
        ["yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK", "yyyy-MM-dd HH:mm:ss.FFFFFFFK", "yyyy-MM-dd HH:mm:ss.FFFFFFF K"];

    private Int128? _firstNs;
    private Int128 _lastNs;

    public long TicksOf(ReadOnlySpan<byte> text)
    {
        Int128 ns = PageNumber.TryParseDigits(text, out ulong whole) ? (Int128)whole * unitNs : ParseNs(text);
        if (_firstNs is not null && ns < _lastNs)
        {
            throw lines.Problem($"the time {Cell.Quote(text)} is earlier than the one before it; sort the trace by time.");
        }

        _lastNs = ns;
        Int128 sinceFirst = ns - (_firstNs ??= ns);
        return sinceFirst <= TraceLimits.Days * TimeSpan.TicksPerDay * TimeSpan.NanosecondsPerTick
            ? (long)sinceFirst / TimeSpan.NanosecondsPerTick
            : throw lines.Problem($"the time {Cell.Quote(text)} is over {TraceLimits.Days} days into the trace; check its unit.");
    }

    private Int128 ParseNs(ReadOnlySpan<byte> text)
    {
        // A comma before exactly three digits could group thousands.
        string time = Cell.Decode(text);
        time = time is [not '0', .., ',', _, _, _] ? time : time.Replace(',', '.');
        if (decimal.TryParse(time, NumberStyles.Float, CultureInfo.InvariantCulture, out decimal number)
            && Math.Abs(number) <= ulong.MaxValue)
        {
            return (Int128)(number * unitNs);
        }

        return DateTimeOffset.TryParseExact(
            time, DateFormats, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out DateTimeOffset date)
            ? (Int128)(date - DateTimeOffset.UnixEpoch).Ticks * TimeSpan.NanosecondsPerTick
            : throw lines.Problem($"{Cell.Quote(text)} is not a time such as 1500, 1.5 or 2025-01-31T12:00:00.5Z.");
    }
}
