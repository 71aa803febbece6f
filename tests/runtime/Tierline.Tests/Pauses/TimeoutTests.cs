using System.Net;
using System.Net.Sockets;
using CsCheck;
using Microsoft.Extensions.Time.Testing;
using Tierline.Platform;
using Tierline.Tiers;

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

    [Fact]
    public void Pauses_that_wait_their_turn_stay_within_the_slowdown() => Seeded.Check(
        Gen.Select(Gen.Double[0.001, 0.1], Gen.Double[0.1, 20].Array[1, 200]), count: 100, drawn =>
        {
            (double slowdown, double[] milliseconds) = drawn;
            (var allowance, TimeSpan now) = (new PauseAllowance(), TimeSpan.Zero);
            foreach (double held in milliseconds)
            {
                now += allowance.Wait(now, slowdown);
                allowance.ChargePause(TimeSpan.FromMilliseconds(held), now, slowdown);
            }

            Assert.InRange(milliseconds[..^1].Sum() / 1000, 0, slowdown * (now.TotalSeconds + 1));
        });

    [Fact]
    public void Page_faults_use_up_the_same_allowance_but_not_for_long()
    {
        var allowance = new PauseAllowance();

        allowance.ChargeFaults(TimeSpan.FromMinutes(1), TimeSpan.Zero, slowdown: 0.01);

        Assert.InRange(allowance.Wait(TimeSpan.Zero, 0.01).TotalSeconds, 0.99, 1.01);
    }
}
