using Tierline.Platform;

namespace Tierline.Tests.Faults;

public sealed class PageMapRecoveryTests
{
    [SkippableFact]
    public unsafe void Page_tables_that_could_not_be_opened_once_are_read_later()
    {
        using var rig = new Rig();
        var range = new AddressRange((long)rig.Allocate(4, TierHint.AlwaysFast).Filled().Pointer, 4 * MiB);
        Errno error = Errno.NoMemory;
        var kernel = new Kernel(_ => error);

        Assert.Null(kernel.PageMap.MappedBytes(range));
        error = Errno.None;

        Assert.Equal(4 * MiB, kernel.PageMap.MappedBytes(range));
    }
}
