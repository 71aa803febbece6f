using System.Diagnostics;
using System.Net.Sockets;

namespace Tierline.Tests.Acceptance;

public sealed class GcRegionTests
{
    [SkippableTheory]
    [InlineData("DOTNET_gcServer", "0", "True")]
    [InlineData("DOTNET_gcServer", "1", "True")]
    [InlineData("DOTNET_EnableDiagnostics", "0", "False")]
    [InlineData("TMPDIR", "/proc", "False")]
    public async Task Each_array_is_found_in_its_heap_with_or_without_a_port(string variable, string value, string hasPort)
    {
        Report report = await Scenario.Run("regions", (variable, value));

        Assert.Equal((hasPort, 40, "True"), (report["port"], report.Number("large"), report["pinned"]));
    }

    [SkippableFact]
    [System.Runtime.Versioning.SupportedOSPlatform("linux")]
    public async Task Another_process_that_serves_the_ports_name_is_not_believed()
    {
        using Process process = Scenario.Start("regions-beside-impostor", ("DOTNET_EnableDiagnostics", "0"));
        _ = await process.StandardOutput.ReadLineAsync();
        string path = await process.StandardOutput.ReadLineAsync();
        using var impostor = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        impostor.Bind(new UnixDomainSocketEndPoint(path));
        impostor.Listen();
        File.SetUnixFileMode(path, UnixFileMode.UserWrite | UnixFileMode.GroupWrite | UnixFileMode.OtherWrite);

        process.StandardInput.Close();
        var report = new Report(await process.StandardOutput.ReadToEndAsync());

        Assert.Equal(("False", 40), (report["port"], report.Number("large")));
        using Socket visit = await impostor.AcceptAsync().WaitAsync(TimeSpan.FromMinutes(1));
        Assert.Equal(0, visit.Receive(new byte[1]));
    }

    [SkippableFact]
    [Trait("Suite", "Slow")]
    public async Task Asking_does_not_change_how_a_process_ends() =>
        Assert.Equal("True", (await Scenario.Run("regions-at-exit"))["late"]);

    [SkippableFact]
    public async Task Tracking_many_arrays_of_one_region_takes_few_collections() =>
        (await Scenario.Run("track-many")).Expect("collections", 1, 5);

    [SkippableTheory]
    [Trait("Suite", "Slow")]
    [InlineData("1")]
    [InlineData("0")]
    public async Task Surveys_deadlock_neither_each_other_nor_the_applications_event_listeners(string hasPort) =>
        Assert.Equal("True", (await Scenario.Run("listeners", ("DOTNET_EnableDiagnostics", hasPort)))["live"]);
}
