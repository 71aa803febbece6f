using System.Globalization;

namespace Tierline.Platform;

/// <summary>Keeps pauses from starving timeouts.</summary>
/// <remarks>
/// The kernel resumes most waits with the time that they have left. The calls listed here end with <c>EINTR</c> instead, and
/// their callers begin again with the whole timeout. So once a thread has been in one for half its timeout and a little more,
/// there is no pause until that thread has woken by itself. A wait then ends within three times its timeout plus a second.
/// </remarks>
internal sealed class TimedWaits(TimeProvider clock)
{
    /// <summary>How long one look at the threads stands.</summary>
    public static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(100);

    private static readonly TimeSpan Grace = TimeSpan.FromMilliseconds(400);

    private static readonly (CallName Call, Limit Limit, int Argument)[] Calls =
    [
        (new("read", 0, 63), Limit.Receive, 0), (new("readv", 19, 65), Limit.Receive, 0),
        (new("recvfrom", 45, 207), Limit.Receive, 0), (new("recvmsg", 47, 212), Limit.Receive, 0),
        (new("recvmmsg", 299, 243), Limit.Receive, 0), (new("accept", 43, 202), Limit.Receive, 0),
        (new("accept4", 288, 242), Limit.Receive, 0), (new("write", 1, 64), Limit.Send, 0),
        (new("writev", 20, 66), Limit.Send, 0), (new("sendto", 44, 206), Limit.Send, 0),
        (new("sendmsg", 46, 211), Limit.Send, 0), (new("sendmmsg", 307, 269), Limit.Send, 0),
        (new("connect", 42, 203), Limit.Send, 0), (new("sendfile", 40, 71), Limit.Send, 0),
        (new("epoll_wait", 232, int.MinValue), Limit.Milliseconds, 3), (new("epoll_pwait", 281, 22), Limit.Milliseconds, 3),
        (new("epoll_pwait2", 441, 441), Limit.Timespec, 3), (new("semtimedop", 220, 192), Limit.Timespec, 3),
        (new("rt_sigtimedwait", 128, 137), Limit.Timespec, 2),
    ];

    private readonly long _start = clock.GetTimestamp();
    private Dictionary<int, Wait> _waits = [];
    private TimeSpan _lookedAt = -Poll, _pausedAt;
    private bool _isHolding;

    private enum Limit
    {
        Receive,
        Send,
        Milliseconds,
        Timespec,
    }

    private TimeSpan Now => clock.GetElapsedTime(_start);

    /// <summary>Callers serialise this and <see cref="NotePause"/>.</summary>
    public bool AllowsPause(Kernel kernel)
    {
        if (Now - _lookedAt >= Poll)
        {
            Dictionary<int, Wait> waits = [];
            foreach (int thread in PseudoFile.ListNumbered("/proc/self/task", ""))
            {
                if (Look(kernel, thread) is { } wait)
                {
                    waits[thread] = wait;
                }
            }

            (_waits, _lookedAt, _isHolding) = (waits, Now, waits.Values.Any(wait => wait.Sleeps is not null));
        }

        return !_isHolding;
    }

    public void NotePause() => _pausedAt = Now;

    private static TimeSpan TimeoutOf(Kernel kernel, ReadOnlySpan<byte> line)
    {
        string[] words = System.Text.Encoding.ASCII.GetString(line).Split(' ');
        if (words.Length < 7 || !int.TryParse(words[0], CultureInfo.InvariantCulture, out int number)
            || Array.Find(Calls, known => known.Call.Number == number) is not ({ Name: not null }, Limit limit, int index)
            || !long.TryParse(words[1 + index].AsSpan(2), NumberStyles.HexNumber, null, out long argument))
        {
            return default;
        }

        Span<long> time = [0, 0];
        using ProcessWords memory = limit == Limit.Timespec ? new ProcessWords(kernel) : default;
        return limit switch
        {
            Limit.Milliseconds => TimeSpan.FromMilliseconds(Math.Max(0, (int)argument)),
            Limit.Timespec => memory.TryRead(argument, time)
                ? TimeSpan.FromSeconds(Math.Clamp(time[0] + (time[1] / 1e9), 0, int.MaxValue))
                : default,
            _ => kernel.QuerySocketTimeout((int)argument, limit == Limit.Send, out TimeSpan set) == Errno.None ? set : default,
        };
    }

    private Wait? Look(Kernel kernel, int thread)
    {
        Span<byte> buffer = stackalloc byte[PseudoFile.TableBytes];
        using var call = new PseudoFile("/proc/self/task", $"{thread}/syscall");
        ReadOnlySpan<byte> line = call.Read(buffer);
        Wait? known = _waits.GetValueOrDefault(thread);

        // It may only be on its way back into the wait.
        if (line.StartsWith("running"u8))
        {
            return known?.Sleeps is null ? known : null;
        }

        TimeSpan timeout = TimeoutOf(kernel, line);
        if (timeout == TimeSpan.Zero)
        {
            return null;
        }

        // The kernel's timers may be an eighth late.
        if (known is null || _pausedAt < known.Since || Now - _pausedAt > (timeout * 1.25) + Grace)
        {
            return new Wait(Now);
        }

        if (Now - known.Since < (timeout / 2) + Grace)
        {
            return known;
        }

        using var status = new PseudoFile("/proc/self/task", $"{thread}/status");
        long sleeps = new SizeTable(status.Read(buffer))["voluntary_ctxt_switches:"u8] ?? 0;
        return (known.Sleeps ?? sleeps) == sleeps ? known with { Sleeps = sleeps } : new Wait(Now);
    }

    /// <param name="Since">The look after which pauses may have interrupted it.</param>
    /// <param name="Sleeps">Once pauses are held back for it, how often the thread had gone to sleep.</param>
    private sealed record Wait(TimeSpan Since, long? Sleeps = null);
}
