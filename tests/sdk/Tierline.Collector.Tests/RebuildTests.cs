using System.Text.RegularExpressions;
using Tierline.Package.Tests;

namespace Tierline.Collector.Tests;

public sealed class RebuildTests : Bench
{
    [SkippableFact]
    public async Task After_a_profile_the_build_points_at_the_cold_arrays_line()
    {
        Child tool = Tierline(["profile", "--", .. Oblivious, "arrays"]);
        int process = tool.AwaitReady();
        tool.Ask("die");
        Await(process, view => Has(view, ".AllocateCold", 80 * MiB, 80 * MiB) && Has(view, ".AllocateDying", 0, 0));
        tool.Finish();
        await File.WriteAllTextAsync(Path.Combine(Folder, "App.csproj"), $"""
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup>
                <TargetFramework>net10.0</TargetFramework>
                <OutputType>Exe</OutputType>
                <ImplicitUsings>enable</ImplicitUsings>
                <AllowUnsafeBlocks>true</AllowUnsafeBlocks>
                <EnableNETAnalyzers>false</EnableNETAnalyzers>
              </PropertyGroup>
              <ItemGroup>
                <Compile Include="{Repository}tests/programs/Oblivious/*.cs" />
                <Reference Include="{AppContext.BaseDirectory}Tierline.dll" />
                <Analyzer Include="{AppContext.BaseDirectory}Tierline.Analyzers.dll" />
              </ItemGroup>
              <Import Project="{Repository}nuget/Tierline/Tierline.targets" />
            </Project>
            """);

        string log = await Dotnet.Run(Folder, "build", "--disable-build-servers", "-tl:off");

        string[] source = await File.ReadAllLinesAsync($"{Repository}tests/programs/Oblivious/Arrays.cs");
        Assert.Equal(
            ["long[] array = new long[80 * MiB / 8];"],
            Regex.Matches(log, @"\((\d+),\d+\): warning TL0001.* in the profile")
                .Select(at => source[int.Parse(at.Groups[1].Value, null) - 1].Trim())
                .Distinct());
    }
}
