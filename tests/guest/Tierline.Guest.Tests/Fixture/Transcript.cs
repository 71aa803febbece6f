using System.Diagnostics;
using System.Text;

namespace Tierline.Guest.Tests;

/// <summary>Collects a stream's text on a thread of its own, so that tests which block pool threads cannot stall it.</summary>
internal sealed class Transcript
{
    private readonly object _gate = new();
    private readonly StringBuilder _text = new();
    private bool _ended;

    public Transcript(StreamReader reader) => new Thread(() => Collect(reader)) { IsBackground = true }.Start();

    public bool HasEnded => Volatile.Read(ref _ended);

    /// <summary>Removes and returns all the text once it is complete. Null if the time or the stream ends first.</summary>
    public string? TakeWhen(Func<string, bool> isComplete, TimeSpan timeout)
    {
        var clock = Stopwatch.StartNew();
        lock (_gate)
        {
            string text;
            while (!isComplete(text = _text.ToString()))
            {
                TimeSpan left = timeout - clock.Elapsed;
                if (_ended || left <= TimeSpan.Zero)
                {
                    return null;
                }

                Monitor.Wait(_gate, left);
            }

            _text.Clear();
            return text;
        }
    }

    /// <summary>The text not yet taken, after waiting a short while for the stream's end.</summary>
    public string Remainder()
    {
        lock (_gate)
        {
            return TakeWhen(_ => _ended, TimeSpan.FromSeconds(10)) ?? _text.ToString();
        }
    }

    private void Collect(StreamReader reader)
    {
        using (reader)
        {
            char[] buffer = new char[4096];
            int count;
            do
            {
                count = reader.Read(buffer);
                lock (_gate)
                {
                    _text.Append(buffer, 0, count);
                    _ended = count == 0;
                    Monitor.PulseAll(_gate);
                }
            }
            while (count > 0);
        }
    }
}
