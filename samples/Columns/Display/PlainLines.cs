namespace Columns.Display;

/// <summary>Progress for a pipe or a log: a line for each new activity, and one every two seconds.</summary>
internal sealed class PlainLines(TextWriter output)
{
    private const int MaxColumns = 16;
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(2);

    private Frame? _last;

    public void Show(Frame frame)
    {
        if (frame.Activity == _last?.Activity && frame.Elapsed - _last.Elapsed < Interval)
        {
            return;
        }

        _last = frame;
        IEnumerable<string> shares = frame.Rows(MaxColumns).Select(c => $"{Format.Name(c.Name)} {c.FastShare:0%}");
        output.WriteLine(
            $"{frame.Elapsed.TotalSeconds,3:0} s  {frame.Activity}: {Format.Bytes(frame.Total.FastBytes)} in DRAM " +
            $"({string.Join(", ", shares)})");
    }
}
