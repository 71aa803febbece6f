namespace Tierline.Tests.Acceptance;

public sealed class GcRegionTests
{
    [SkippableTheory]
    [InlineData("gcServer=0")]
    [InlineData("gcServer=1")]
    [InlineData("gcServer=1 GCDynamicAdaptationMode=0 gcConcurrent=0")]
    [InlineData("GCHeapHardLimit=30000000")]
    [InlineData("gcServer=1 GCHeapHardLimit=30000000 gcConcurrent=0")]
    [InlineData("GCName=libclrgc.so")]
    [InlineData("GCName=libclrgc.so gcServer=1")]
    [InlineData("GCName=libclrgcexp.so")]
    [InlineData("EnableDiagnostics=0")]
    public async Task The_regions_are_those_that_the_runtime_reports_and_take_no_collection(string settings)
    {
        Report report = await Scenario.Run(
            "regions", [.. settings.Split(' ').Select(each => each.Split('=')).Select(pair => ($"DOTNET_{pair[0]}", pair[1]))]);

        Assert.Equal(
            (40, "True", "True", 0), (report.Number("large"), report["pinned"], report["agrees"], report.Number("collections")));
        Assert.Equal((settings.Contains("libclrgc.so") ? 0 : 40, "False"), (report.Number("old"), report["youngIsOld"]));
    }

    [SkippableFact]
    public async Task Tracking_pinned_arrays_takes_no_collection() =>
        (await Scenario.Run("track-many")).Expect("collections", 0, 0);
}
