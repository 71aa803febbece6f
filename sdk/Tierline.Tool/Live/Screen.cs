namespace Tierline.Tool.Live;

/// <summary>Shows frames: on a terminal each replaces the last, and elsewhere they follow one another.</summary>
internal sealed class Screen : IDisposable
{
    // The alternate screen, with no cursor and no folding of long lines; and back.
    private const string Enter = "\e[?1049h\e[?25l\e[?7l", Leave = "\e[?7h\e[?25h\e[?1049l";

    private readonly bool _isTerminal;
    private readonly Stream? _pipe;
    private string _last = "";

    public Screen(bool isLive)
    {
        _isTerminal = isLive && !Console.IsOutputRedirected && Environment.GetEnvironmentVariable("TERM") is not (null or "dumb");
        Console.Write(_isTerminal ? Enter : "");

        // The console's own stream passes over a reader that has gone, and `top | head` would never end.
        if (Console.IsOutputRedirected && new FileStream(new(1, false), FileAccess.Write, 0) is { CanSeek: false } pipe)
        {
            _pipe = pipe;
        }
    }

    public int Rows => _isTerminal && Console.WindowHeight > 0 ? Console.WindowHeight : 40;

    /// <summary>Whether whoever read the output has gone.</summary>
    public bool IsClosed { get; private set; }

    public void Show(string frame)
    {
        _last = frame;
        try
        {
            if (_pipe is not null)
            {
                _pipe.Write(System.Text.Encoding.UTF8.GetBytes($"{frame}\n"));
            }
            else
            {
                Console.Write(_isTerminal ? $"\e[H{string.Join("\e[K\n", frame.Split('\n').Take(Rows))}\e[J" : $"{frame}\n");
            }
        }
        catch (IOException)
        {
            IsClosed = true;
        }
    }

    public void Dispose()
    {
        _pipe?.Dispose();
        Console.Write(_isTerminal ? Leave + _last : "");
    }
}
