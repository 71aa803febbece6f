using System.Diagnostics;

namespace Tierline.Collector.Tests.Support;

/// <summary>A process that a test talks to, line by line.</summary>
internal sealed class Child : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    private readonly Process _process;
    private readonly Task<string> _errors;

    public Child(string folder, string[] command, (string Name, string Value)[] variables)
    {
        var start = new ProcessStartInfo(command[0], command[1..])
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        Array.ForEach(variables, variable => start.Environment[variable.Name] = variable.Value);
        _process = Process.Start(start);
        _errors = Task.Factory.StartNew(_process.StandardError.ReadToEnd, TaskCreationOptions.LongRunning);
    }

    public int Id => _process.Id;

    public static void Signal(int process, string signal)
    {
        using var kill = Process.Start("sh", ["-c", $"kill -{signal} {process}"]);
        kill.WaitForExit();
    }

    /// <summary>Waits for the application's first line, and returns its process id.</summary>
    public int AwaitReady() => int.Parse(ReadLine().Split(' ')[1], null);

    public string ReadLine() => _process.StandardOutput.ReadLineAsync().WaitAsync(Patience).Result
        ?? throw new InvalidOperationException($"The process ended: {_errors.Result}");

    public string Ask(string line)
    {
        _process.StandardInput.WriteLine(line);
        return ReadLine();
    }

    /// <summary>Ends its input, and waits for it to end.</summary>
    public Outcome Finish(string input = "")
    {
        _process.StandardInput.Write(input);
        _process.StandardInput.Close();
        return Wait();
    }

    public Outcome Wait()
    {
        string output = _process.StandardOutput.ReadToEndAsync().WaitAsync(Patience).Result;
        Assert.True(_process.WaitForExit(Patience), "the process did not end");
        return new Outcome(_process.ExitCode, output, _errors.Result.TrimEnd());
    }

    public void Dispose()
    {
        _process.Kill(entireProcessTree: true);
        _process.Dispose();
    }
}

internal sealed record Outcome(int ExitCode, string Output, string Errors);
