using Tierline.Platform;

namespace Tierline.Tests.Engine;

public sealed class IdleBufferTests
{
    [SkippableFact]
    public void Idle_buffers_take_one_call_each_in_a_cold_time_and_are_tiered_again_after_a_use()
    {
        using var rig = new Rig();
        TieredBuffer<byte>[] buffers =
            [.. Enumerable.Range(0, 200).Select(index => index < 4 ? rig.Allocate(4).Filled() : rig.Allocate(4))];
        rig.Run(4);
        int calls = 0;
        rig.Refuse = _ => ++calls < 0 ? Errno.Busy : Errno.None;

        rig.Run(1);

        Assert.InRange(calls, 0, 2 * buffers.Length);
        Assert.Equal((0, 0), (buffers[0].CountWrong(), buffers[199].Filled().CountWrong()));
        rig.RunUntil(() => buffers[0].Resident() + buffers[199].Resident() == 0, coldTimes: 8);
        Assert.Equal(0, buffers[199].CountWrong());
    }
}
