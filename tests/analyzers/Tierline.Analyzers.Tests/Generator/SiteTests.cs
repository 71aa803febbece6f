using Microsoft.CodeAnalysis.CSharp;

namespace Tierline.Analyzers.Tests.Generator;

public sealed class SiteTests
{
    private const string OneBuffer = "using var prices = Tiered.Allocate<double>(2);\nReport(Tiered.DefaultHeap);";

    [Fact]
    public void A_snapshot_groups_buffers_by_call_and_element_type_whatever_their_names()
    {
        var code = new Code("""
            IDisposable[] all = [Make<int>(10, "a"), Make<long>(100, "b"), Make<int>(20, "c"), Tiered.Allocate<int>(1, "a")];
            foreach (SiteSnapshot site in Tiered.GetSnapshot().Sites)
            {
                Say($"{site.Name} {site.ElementType.Name} {site.File}:{site.Line} {site.SizeBytes} "
                    + string.Concat(site.Buffers.Select(buffer => buffer.Name)));
            }

            GC.KeepAlive(all);
            static IDisposable Make<T>(int length, string name) where T : unmanaged => Tiered.Allocate<T>(length, name);
            """);

        Assert.Equal(
            [
                "Program.Main Int64 /src/Program.cs:9 800 b",
                "Program.Main Int32 /src/Program.cs:9 120 ac",
                "Program.Main.all Int32 /src/Program.cs:1 4 a",
            ],
            code.Run());
    }

    [Fact]
    public void Where_interceptors_are_not_allowed_caller_information_names_the_site()
    {
        Code code = Programs.With(OneBuffer) with { ParseOptions = new CSharpParseOptions(LanguageVersion.CSharp14) };

        Assert.Null(code.Generate().Generated);
        Assert.Equal(["<Main>$ (Program.cs:1): Double, 16 B, /src/Program.cs:1"], code.Run());
    }

    [Fact]
    public void The_generated_code_compiles_as_the_oldest_language_with_file_types()
    {
        Code code = Programs.With(Programs.Adoption + "\n" + OneBuffer).Adopting;

        Assert.Contains(
            "Program.Main.prices: Double, 16 B, /src/Program.cs:23",
            (code with { ParseOptions = Code.Intercepting.WithLanguageVersion(LanguageVersion.CSharp11) }).Run());
    }

    [Fact]
    public void A_path_map_keeps_the_checkout_folder_out_of_the_generated_code_and_the_sites()
    {
        string folder = Path.Combine(Path.GetTempPath(), "checkout") + Path.DirectorySeparatorChar;
        Code code =
            Programs.With($"nint block = Marshal.AllocHGlobal(Big);\n{OneBuffer}\nMarshal.FreeHGlobal(block);").Adopting with
            {
                Path = folder + "Program.cs",
                Resolver = new SourceFileResolver([], folder, [new(folder, "/_/")]),
            };

        Assert.DoesNotContain("checkout", code.Generate().Generated);
        Assert.Equal(["/_/Program.cs:1", "/_/Program.cs:2"], code.Run().Select(line => line.Split(' ')[^1]));
    }

    [Fact]
    public void Two_identical_files_still_compile()
    {
        const string Twin = "file static class Twin { public static IDisposable Make() => Tiered.Allocate<int>(1); }";

        Assert.StartsWith(
            "Program.Main.prices", (new Code(OneBuffer) { OtherFiles = [Programs.Reporter, Twin, Twin] }).Run().Single());
    }

    [Fact]
    public void A_call_whose_overload_depends_on_another_generators_output_still_compiles()
    {
        Code code = new Code("""
            var size = Made.Size;
            Marshal.FreeHGlobal(Marshal.AllocHGlobal(size));
            Marshal.FreeHGlobal(Marshal.AllocHGlobal(Made.Size));
            Marshal.FreeHGlobal(Marshal.AllocHGlobal(Sizes.Big));
            static class Sizes { public static Count Big => 1; }
            """).Adopting;
        SyntaxTree made = CSharpSyntaxTree.ParseText(
            "global using Count = nint; static class Made { public static nint Size => 1; }", code.ParseOptions);

        Assert.Empty(code.Generate().Compilation.AddSyntaxTrees(made).Emit(Stream.Null).Diagnostics
            .Where(diagnostic => diagnostic.Severity == DiagnosticSeverity.Error));
    }

    [Fact]
    public void Other_methods_with_the_same_names_are_left_alone()
    {
        Code code = new Code("""
            // Tiered.Allocate<int>(1)
            Say(Mine.Tiered.Allocate<int>(1) + nameof(Tiered.Track) + Mine.NativeMemory.Free(1));

            namespace Mine
            {
                static class Tiered { public static string Allocate<T>(long length) => "mine"; }
                static class NativeMemory { public static int Free(int count) => count; }
            }
            """).Adopting;

        Assert.Null(code.Generate().Generated);
    }

    [Fact]
    public void Bad_arguments_throw_what_they_throw_without_the_generator()
    {
        var code = new Code("""
            var heap = new TieredHeap();
            Say(Thrown(() => heap.Allocate<int>(-1)));
            Say(Thrown(() => heap.Allocate<int>(1, hint: (TierHint)9)));
            Say(Thrown(() => heap.Track<int>(null!)));
            Say(Thrown(() => heap.MapFile<int>(Path.Combine(Path.GetTempPath(), Guid.NewGuid().ToString()))));
            Say(Thrown(() => ((TieredHeap)null!).Allocate<int>(1)));
            heap.Dispose();
            Say(Thrown(() => heap.CreateMemoryPool<int>()));
            """);

        string[] thrown = code.Run();

        Assert.DoesNotContain("nothing", thrown);
        Assert.Equal((code with { ParseOptions = new CSharpParseOptions(LanguageVersion.CSharp14) }).Run(), thrown);
    }
}
