using System.Reflection;
using System.Runtime.Loader;
using Microsoft.CodeAnalysis.Emit;

namespace Tierline.Analyzers.Tests.Support;

internal static class Runner
{
    /// <summary>Compiles a program with the generator, runs it, and returns what it passed to <c>Say</c>.</summary>
    public static string[] Run(this Code code)
    {
        using var image = new MemoryStream();
        EmitResult result = code.Generate().Compilation.Emit(image);
        Assert.Empty(result.Diagnostics.Where(diagnostic => diagnostic.Severity >= DiagnosticSeverity.Warning));
        image.Position = 0;

        // A copy of the library gives each program a default heap of its own.
        var context = new AssemblyLoadContext("program");
        context.LoadFromAssemblyPath(typeof(Tiered).Assembly.Location);
        Assembly program = context.LoadFromStream(image);

        // The test runner's synchronization context would deadlock an async Main.
        Task.Run(() => program.EntryPoint!.Invoke(null, BindingFlags.DoNotWrapExceptions, null, [Array.Empty<string>()], null))
            .GetAwaiter().GetResult();
        return [.. (List<string>)program.GetType("Probe")!.GetField("Lines")!.GetValue(null)!];
    }
}
