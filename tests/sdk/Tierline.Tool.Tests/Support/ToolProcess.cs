using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Tierline.Tool.Tests.Support;

/// <summary>The built command, run in a scratch folder and in a culture with a decimal comma.</summary>
internal sealed class ToolProcess : IDisposable
{
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    private readonly string _folder = Directory.CreateTempSubdirectory("tierline-tool-").FullName;

    public void Write(string name, string text) => File.WriteAllText(Path.Combine(_folder, name), text);

    public Process Start(string arguments) => Process.Start(new ProcessStartInfo(
        Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet",
        [Path.Combine(AppContext.BaseDirectory, "Tierline.Tool.dll"), .. arguments.Split(' ')])
    {
        WorkingDirectory = _folder,
        Environment = { ["LC_ALL"] = "de_DE.UTF-8" },
        RedirectStandardInput = true,
        RedirectStandardOutput = true,
        RedirectStandardError = true,
    });

    public Outcome Run(string arguments, byte[]? input = null)
    {
        using Process process = Start(arguments);
        process.StandardInput.BaseStream.Write(input);
        process.StandardInput.Close();
        return Finish(process);
    }

    public JsonArray Simulate(string arguments, byte[]? input = null)
    {
        Outcome outcome = Run($"simulate {arguments} --json", input);
        Assert.True(outcome.ExitCode == 0, outcome.Error);
        return JsonNode.Parse(outcome.Output).AsArray();
    }

    public static Outcome Finish(Process process)
    {
        Task<string> output = process.StandardOutput.ReadToEndAsync(), error = process.StandardError.ReadToEndAsync();
        bool exited = process.WaitForExit(Patience);
        process.Kill();
        Assert.True(exited, "the command did not end");
        return new Outcome(process.ExitCode, output.Result, error.Result.TrimEnd());
    }

    public void Dispose() => Directory.Delete(_folder, recursive: true);
}

internal sealed record Outcome(int ExitCode, string Output, string Error);
