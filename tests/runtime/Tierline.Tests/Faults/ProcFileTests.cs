using Tierline.Platform;

namespace Tierline.Tests.Faults;

public sealed class ProcFileTests
{
    [SkippableFact]
    public void The_anonymous_memory_of_the_process_is_read_from_the_real_file()
    {
        Require.Linux();

        Assert.InRange(ProcessMemory.AnonymousBytes(), MiB, long.MaxValue);
    }
}
