using Tierline.Simulation.Traces;
using Tierline.Testing;

namespace Tierline.Tool.Tests.Traces;

public sealed class PublicTraceTests
{
    [SkippableFact]
    public void Sprite_is_a_block_a_line_in_gzip()
    {
        using ITrace trace = Read("lirs-sprite.trace.gz", new());
        Assert.Equal(133_996, trace.Accesses);
        Assert.Null(trace.Duration);
    }

    [SkippableFact]
    public void CloudPhysics_has_blocks_and_seconds_in_named_columns()
    {
        using ITrace trace = Read("cloudPhysicsIO.csv", new() { Column = "LBN", TimeColumn = "time" });
        Assert.Equal((113_872, TimeSpan.FromHours(2)), (trace.Accesses, trace.Duration));
    }

    [SkippableFact]
    public void Ramulator_reads_857_pages()
    {
        using ITrace trace = Read("ramulator-464.h264ref.gz", new() { Column = "2", Addresses = true });
        Assert.Equal(857, trace.Pages.Count);
    }

    [SkippableTheory]
    [InlineData("cache2k-web12.trace.xz", 95_607)]
    [InlineData("cache2k-orm-busy.trace.xz", 5_000_000)]
    public void Cache2k_traces_are_binary_keys_in_xz(string name, long accesses)
    {
        using ITrace trace = Read(name, new() { Binary = true });
        Assert.Equal(accesses, trace.Accesses);
        Assert.Contains("--binary", Assert.Throws<TraceException>(() => Read(name, new())).Message);
    }

    private static ITrace Read(string name, TraceOptions options) => TraceFile.Read(Require.Data($"traces/{name}"), options);
}
