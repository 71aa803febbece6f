using System.Reflection;
using System.Text;

namespace Tierline.Package.Tests;

/// <summary>
/// Packs the library, then builds and runs, outside the repository, an application that gets the package through a library of
/// its own. It has its own build folders, feed and package cache, so it shares nothing with another build or an older package.
/// </summary>
public sealed class Consumer : IAsyncLifetime
{
    private readonly string _root = Directory.CreateTempSubdirectory("tierline package ").FullName;

    public string Feed => Path.Combine(_root, "feed");

    public string BuildLog { get; private set; } = "";

    public string[] Printed { get; private set; } = [];

    public async Task InitializeAsync()
    {
        string repository = typeof(Consumer).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
            .Single(attribute => attribute.Key == "RepositoryRoot").Value!;

        // A build server would outlive the test, and keep files in its folder open.
        await Dotnet.Run(
            repository,
            ["pack", "runtime/Tierline", "--output", Feed, "--artifacts-path", Path.Combine(_root, "artifacts"),
                "--disable-build-servers", "-p:RunAnalyzers=false", "-p:NuGetAudit=false"]);
        File.Copy(Path.Combine(repository, "global.json"), Path.Combine(_root, "global.json"));
        WriteSettings();
        WriteProjects(Path.GetFileNameWithoutExtension(Directory.GetFiles(Feed, "*.nupkg").Single())["Tierline.".Length..]);
        BuildLog = await Dotnet.Run(
            _root, "build", "App", "--disable-build-servers", "-tl:off",
            $"-p:RestorePackagesPath={Path.Combine(_root, "packages")}");
        Printed = (await Dotnet.Run(_root, "App/bin/Debug/net10.0/App.dll")).ReplaceLineEndings("\n").Trim().Split('\n');
    }

    public Task DisposeAsync()
    {
        Directory.Delete(_root, recursive: true);
        return Task.CompletedTask;
    }

    private void WriteSettings()
    {
        Write("nuget.config", """
            <configuration>
              <packageSources><clear /><add key="packed" value="feed" /></packageSources>
              <fallbackPackageFolders><clear /></fallbackPackageFolders>
              <packageSourceMapping><clear /></packageSourceMapping>
            </configuration>
            """);
        Write("Directory.Build.props", """
            <Project>
              <PropertyGroup>
                <TargetFramework>net10.0</TargetFramework>
                <ImplicitUsings>enable</ImplicitUsings>
                <Nullable>enable</Nullable>
                <UseAppHost>false</UseAppHost>
                <PathMap>$(MSBuildThisFileDirectory)=/_/</PathMap>
              </PropertyGroup>
            </Project>
            """);
        Write(".editorconfig", "root = true\n[*.cs]\ntierline.large_allocation_size = 16MiB\n");
    }

    private void WriteProjects(string version)
    {
        Write("Shop/Shop.csproj", $"""
            <Project Sdk="Microsoft.NET.Sdk">
              <ItemGroup><PackageReference Include="Tierline" Version="{version}" /></ItemGroup>
            </Project>
            """);
        Write("Shop/Catalog.cs", """
            using Tierline;
            namespace Shop;
            public sealed class Catalog : IDisposable
            {
                private readonly TieredBuffer<double> _prices = Tiered.Allocate<double>(1 << 20);
                private readonly byte[] _images = new byte[16 << 20];
                public int Images => _images.Length;
                public void Dispose() => _prices.Dispose();
            }
            """);
        Write(
            "Shop/Tierline.Profile.json",
            """{ "formatVersion": 1, "sites": [{ "name": "Shop.Catalog._prices", "bytes": 8388608, "coldBytes": 8388608 }] }""",
            Encoding.Unicode);
        Write("App/App.csproj", """
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup>
                <OutputType>Exe</OutputType>
                <TierlineAdopt>true</TierlineAdopt>
                <TreatWarningsAsErrors>true</TreatWarningsAsErrors>
                <WarningsNotAsErrors>TL0003</WarningsNotAsErrors>
              </PropertyGroup>
              <ItemGroup><ProjectReference Include="../Shop/Shop.csproj" /></ItemGroup>
            </Project>
            """);
        Write("App/Program.cs", """
            using Tierline;
            using var catalog = new Shop.Catalog();
            var lost = Tiered.Allocate<int>(2 << 20);
            nint block = System.Runtime.InteropServices.Marshal.AllocHGlobal(64 << 20);
            foreach (BufferSnapshot buffer in Tiered.GetSnapshot().Buffers)
            {
                Console.WriteLine($"{buffer.Site.Name} {buffer.Site.File}:{buffer.Site.Line} {buffer.Hint}");
            }
            """);
        File.WriteAllBytes(Path.Combine(_root, "App", "tierline.profile.json"), [0x1F, 0x8B, 8, 0, 0, 0, 0, 0, 0xFF, 0xC3]);
    }

    private void Write(string file, string text, Encoding? encoding = null)
    {
        string path = Path.Combine(_root, file);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.WriteAllText(path, text, encoding ?? Encoding.UTF8);
    }
}
