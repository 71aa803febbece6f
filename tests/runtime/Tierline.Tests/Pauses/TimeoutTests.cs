using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Time.Testing;
using Tierline.Platform;

namespace Tierline.Tests.Pauses;

[Trait("Suite", "Slow")]
public sealed class TimeoutTests
{
    [SkippableFact]
    public async Task Timeouts_expire_under_a_stream_of_pauses()
    {
        Report report = await Scenario.Run("timeouts");

        Assert.All(["receive", "poll", "epoll"], wait => Assert.Equal("expired", report[wait]));
        Assert.All(["receive", "poll", "epoll"], wait => report.Expect($"{wait}.pauses", min: 3));
    }

    [SkippableFact]
    public async Task Pauses_stop_for_a_timed_wait_after_half_its_timeout_and_go_on_when_it_has_woken()
    {
        Require.Linux();
        var clock = new FakeTimeProvider();
        var waits = new TimedWaits(clock);
        using var socket =
            new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp) { ReceiveTimeout = 600_000 };
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        string? thread = null;
        Task receiving = Task.Factory.StartNew(
            () =>
            {
                thread = new FileInfo("/proc/thread-self").LinkTarget;
                socket.Receive(new byte[1]);
            },
            TaskCreationOptions.LongRunning);
        Assert.True(Workers.WaitUntil(() => thread is not null && File.ReadAllText($"/proc/{thread}/syscall").Split(' ')
            is [string call, string descriptor, ..] && call != "running" && descriptor == $"0x{socket.Handle:x}"));

        int seconds = 0;
        for (; seconds < 1000 && waits.AllowsPause(Kernel.Real); seconds += 10)
        {
            waits.NotePause();
            clock.Advance(TimeSpan.FromSeconds(10));
        }

        clock.Advance(TimeSpan.FromSeconds(500));
        bool isAllowedMeanwhile = waits.AllowsPause(Kernel.Real);
        socket.SendTo([1], socket.LocalEndPoint!);
        await receiving;
        clock.Advance(TimedWaits.Poll);

        Assert.Equal((310, false, true), (seconds, isAllowedMeanwhile, waits.AllowsPause(Kernel.Real)));
    }
}
