namespace Tierline.Tests.Faults;

[Trait("Suite", "Slow")]
public sealed class DepartureTests
{
    [SkippableTheory]
    [MemberData(nameof(ClockTests.Policies), MemberType = typeof(ClockTests))]
    public void The_last_buffer_may_be_disposed_just_as_a_scan_begins(string policy)
    {
        // The engine reads the memory limit after it has counted its buffers, and before it pins them.
        TieredBuffer<byte>? doomed = null;
        using var rig = new Rig(options => options.Policy = policy, services => services with
        {
            ReadLimit = () =>
            {
                doomed?.Dispose();
                return services.ReadLimit();
            },
        });

        // Checks and scans have their own intervals, and coincide only now and then.
        for (int steps = 6; steps < 18; steps++)
        {
            TieredBuffer<byte> buffer = rig.Allocate(4);
            rig.Run(steps / 60.0, () => buffer[0]++);
            doomed = buffer;
            rig.Run(0.2);
        }

        Assert.Null(rig.Heap.GetSnapshot().EngineProblem);
    }
}
