using System.Runtime.InteropServices;

namespace Tierline.Tool.Live;

/// <summary>Turns the first Ctrl+C or SIGTERM into a request to finish. A second one ends the command at once.</summary>
internal sealed class Interruption : IDisposable
{
    private readonly CancellationTokenSource _source = new();
    private readonly PosixSignalRegistration[] _signals;

    public Interruption() => _signals =
        [PosixSignalRegistration.Create(PosixSignal.SIGINT, Take), PosixSignalRegistration.Create(PosixSignal.SIGTERM, Take)];

    public CancellationToken Token => _source.Token;

    /// <summary>Waits for a time of any length; null is for ever.</summary>
    public static async Task After(TimeSpan? time, CancellationToken cancellation = default)
    {
        var longest = TimeSpan.FromDays(1);
        for (TimeSpan left = time ?? TimeSpan.MaxValue; left > TimeSpan.Zero; left -= longest)
        {
            await Task.Delay(Times.Min(left, longest), cancellation);
        }
    }

    /// <summary>Waits for a task, for a time or for the request, whichever comes first.</summary>
    public Task WaitAsync(Task task, TimeSpan? time) => Task.WhenAny(task, After(time, Token));

    public void Dispose()
    {
        Array.ForEach(_signals, signal => signal.Dispose());
        _source.Dispose();
    }

    private void Take(PosixSignalContext context)
    {
        context.Cancel = !_source.IsCancellationRequested;
        _ = _source.CancelAsync();
    }
}
