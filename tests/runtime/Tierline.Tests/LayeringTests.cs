using System.Reflection;
using System.Text.RegularExpressions;
using Mono.Cecil.Cil;
using NetArchTest.Rules;
using Tierline.Engine.Jobs;
using Tierline.Tiers;
using ModuleDefinition = Mono.Cecil.ModuleDefinition;
using TypeReference = Mono.Cecil.TypeReference;

namespace Tierline.Tests;

/// <summary>The library's folders depend on each other only as docs/architecture.md says, judged by its compiled code.</summary>
public sealed class LayeringTests
{
    private static readonly Assembly Library = typeof(Tiered).Assembly;

    private static readonly Dictionary<string, string[]> MayUse = new()
    {
        ["Blocks"] = [],
        ["Platform"] = [],
        ["Policies"] = ["Blocks"],
        ["Tracking"] = ["Blocks", "Platform"],
        ["Settings"] = ["Platform", "Policies"],
        ["Tiers"] = ["Blocks", "Platform", "Settings"],
        ["Engine"] = ["Blocks", "Platform", "Policies", "Tracking", "Settings", "Tiers", "Diagnostics"],
        ["Diagnostics"] = ["Blocks", "Platform", "Tracking", "Settings", "Tiers", "Engine"],
        ["Buffers"] = ["Blocks", "Platform", "Settings", "Tiers", "Engine"],
        ["Management"] = ["Blocks", "Platform", "Tracking", "Settings", "Tiers", "Engine", "Diagnostics"],
        ["Control"] = ["Blocks", "Platform", "Settings", "Tiers", "Engine", "Diagnostics"],
        ["CompilerServices"] = ["Engine", "Buffers"],
    };

    public static TheoryData<string> Folders =>
    [
        .. Library.GetTypes().Select(type => type.Namespace?.Split('.'))
            .Where(parts => parts is ["Tierline", _, ..]).Select(parts => parts[1]).Distinct(),
    ];

    [Theory]
    [MemberData(nameof(Folders))]
    public void A_folder_uses_only_those_beneath_it(string folder) =>
        Assert.Empty(Users(folder, [.. MayUse.Keys.Except([folder, .. MayUse[folder]]).Select(other => $"Tierline.{other}")]));

    [Fact]
    public void The_check_sees_a_dependency_that_is_there() => Assert.NotEmpty(Users("Engine", "Tierline.Policies"));

    [Fact]
    public void A_policy_has_no_thread_no_clock_and_no_file() => Assert.Empty(Users(
        "Policies", "System.Threading", "System.IO", "System.Diagnostics.Stopwatch", "System.DateTime", "System.TimeProvider"));

    [Theory]
    [InlineData("Tierline.Blocks.Region::get_Usage(", "Tierline.Blocks", "Tierline.Policies")]
    [InlineData("Tierline.Blocks.Region/Placements::.ctor(", "Tierline.Engine")]
    public void Only_its_stage_gets_what_it_takes_to_write_an_array(string member, params string[] folders) => Assert.Equal(
        folders,
        Methods(Library, step => (step.Operand as Mono.Cecil.MethodReference)?.FullName.Contains(member) == true)
            .Select(method => Regex.Match(method, @" (Tierline\.\w+)\S*::").Groups[1].Value).Distinct().Order());

    [Fact]
    public void The_engine_knows_no_mover_but_that_of_storage() =>
        Assert.Empty(Users("Engine", "Tierline.Tiers.NumaMover", "Tierline.Tiers.SwapMover"));

    [Fact]
    public void A_mover_has_only_what_every_tier_does() =>
        Assert.All(typeof(IMover).GetMethods(), method => Assert.True(method.IsAbstract, $"{method.Name} has a default."));

    [Fact]
    public void Nothing_downcasts_a_backing() => Assert.Empty(Downcasts(Library));

    [Fact]
    public void The_check_sees_a_downcast_that_is_there()
    {
        static bool IsFile(Backing? backing) => backing is FileBacking;

        Assert.False(IsFile(null));
        Assert.Contains(Downcasts(typeof(LayeringTests).Assembly), method => method.Contains(nameof(IsFile)));
    }

    [Fact]
    public void No_job_reaches_through_the_heap() => Assert.Empty(Users("Engine.Jobs", "Tierline.Engine.HeapCore"));

    [Fact]
    public void No_job_knows_another() => Assert.DoesNotContain(
        Library.GetTypes().Where(typeof(IJob).IsAssignableFrom).SelectMany(job => job.GetConstructors())
            .SelectMany(constructor => constructor.GetParameters()),
        parameter => typeof(IJob).IsAssignableFrom(parameter.ParameterType));

    [Fact]
    public void Only_the_platform_calls_native_code() => Assert.Equal(
        ["Tierline.Platform"],
        Library.GetTypes()
            .Where(type => type.GetMethods(BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic)
                .Any(method => method.Attributes.HasFlag(MethodAttributes.PinvokeImpl)))
            .Select(type => type.Namespace).Distinct());

    [Fact]
    public void The_library_needs_nothing_but_the_framework() =>
        Assert.All(Library.GetReferencedAssemblies(), assembly => Assert.Matches(@"^(System|Microsoft\.Win32)\.", assembly.Name));

    private static List<string> Downcasts(Assembly assembly)
    {
        string?[] kinds = [.. Library.GetTypes().Where(type => type.IsSubclassOf(typeof(Backing))).Select(type => type.FullName)];
        return Methods(assembly, instruction =>
            instruction is { OpCode.Code: Code.Isinst or Code.Castclass, Operand: TypeReference type }
            && kinds.Contains(type.FullName));
    }

    private static List<string> Methods(Assembly assembly, Func<Instruction, bool> has)
    {
        using var module = ModuleDefinition.ReadModule(assembly.Location);
        return
        [
            .. module.GetTypes().SelectMany(type => type.Methods)
                .Where(method => method.HasBody && method.Body.Instructions.Any(has)).Select(method => method.FullName),
        ];
    }

    private static IEnumerable<string> Users(string folder, params string[] used) => Types.InAssembly(Library)
        .That().ResideInNamespace($"Tierline.{folder}").And().HaveDependencyOnAny(used).GetTypes().Select(type => type.FullName);
}
