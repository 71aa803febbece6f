namespace Tierline.Benchmarks.Services;

/// <summary>Shows on standard error what a long benchmark is doing: in place on a terminal, or else by lines.</summary>
internal sealed class Progress(int steps)
{
    private const int BarWidth = 24;

    private int _step;

    public void Step(string what, Func<string>? status = null, TimeSpan wait = default)
    {
        string line = $"[{new string('#', BarWidth * Math.Min(_step++, steps) / steps),-BarWidth}] {what}";
        TimeSpan end = Server.Now + wait;
        Console.Error.Write(Console.IsErrorRedirected ? $"{line}\n" : $"\r\e[K{line}");
        for (TimeSpan left = wait; left > TimeSpan.Zero; left = end - Server.Now)
        {
            Console.Error.Write(Console.IsErrorRedirected ? "" : $"\r\e[K{line}, {left.TotalSeconds:0} s: {status?.Invoke()}");
            Thread.Sleep(Times.Min(left, TimeSpan.FromSeconds(1)));
        }
    }

    public static void End() => Console.Error.Write(Console.IsErrorRedirected ? "" : "\r\e[K");
}
