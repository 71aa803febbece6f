using System.IO.Compression;
using System.Text.RegularExpressions;

namespace Tierline.Package.Tests;

public sealed class PackageTests(Consumer consumer) : IClassFixture<Consumer>
{
    [Fact]
    public void One_package_holds_everything_and_depends_on_nothing()
    {
        using ZipArchive package = ZipFile.OpenRead(Assert.Single(Directory.GetFiles(consumer.Feed, "*.nupkg")));
        using var manifest = new StreamReader(package.GetEntry("Tierline.nuspec")!.Open());

        Assert.Equal(
            [
                "analyzers/dotnet/cs/Tierline.Analyzers.dll",
                "analyzers/dotnet/cs/Tierline.CodeFixes.dll",
                "build/net8.0/Tierline.targets",
                "buildTransitive/net8.0/Tierline.targets",
                "lib/net10.0/Tierline.dll",
                "lib/net8.0/Tierline.dll",
            ],
            package.Entries.Select(entry => entry.FullName)
                .Where(name => Path.GetExtension(name) is ".dll" or ".targets")
                .Order(StringComparer.Ordinal));
        Assert.NotNull(package.GetEntry("docs/rules/TL0001.md"));
        Assert.DoesNotContain("<dependency ", manifest.ReadToEnd());
    }

    [Fact]
    public void Both_projects_get_their_warnings_and_a_bad_profile_does_not_stop_the_build() => Assert.Equal(
        ["Catalog.cs(6,39) TL0001", "Program.cs(3,12) TL0003", "tierline.profile.json TL0008"],
        Regex.Matches(consumer.BuildLog, @"([^/\\\s]+) ?: warning (\w+)")
            .Select(warning => $"{warning.Groups[1]} {warning.Groups[2]}")
            .Distinct()
            .Order(StringComparer.Ordinal));

    [Fact]
    public void Both_projects_get_site_names_with_mapped_paths_profile_hints_and_adoption() => Assert.Equal(
        [
            "Shop.Catalog._prices /_/Shop/Catalog.cs:5 StartCold",
            "Program.Main.lost /_/App/Program.cs:3 None",
            "Program.Main.block /_/App/Program.cs:4 None",
        ],
        consumer.Printed);
}
