using System.CommandLine;
using Tierline.Collector.Profiles;
using Tierline.Tool.Report;

namespace Tierline.Tool.Commands;

/// <summary><c>tierline report</c>: draws a profile as one page.</summary>
internal sealed class ReportCommand : Command
{
    private readonly Argument<string> _file = new("file") { Description = "A profile; - for standard input." };

    private readonly Option<string> _output = new("--output", "-o")
    {
        HelpName = "file",
        Description = "The page to write; - for standard output. [default: the profile's name, ending in .html]",
    };

    public ReportCommand()
        : base("report", "Draw a profile as one self-contained HTML page.")
    {
        Add(_file);
        Add(_output);
        SetAction(RunAsync);
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        string input = parsed.GetRequiredValue(_file);

        // A read from a pipe cannot be interrupted, so Ctrl+C does not wait for it. It does wait for the write.
        string page = await Task.Run(() => ReportPage.Render(ProfileFile.Read(input)), cancellation).WaitAsync(cancellation);
        string? source = input == ProfileFile.StandardInput ? null : OutputFile.Resolve(input);
        bool isPiped = source is null || OutputFile.IsDescriptor(source);
        string output = parsed.GetValue(_output) ?? (isPiped ? OutputFile.StandardOutput : Path.ChangeExtension(input, ".html"));
        OutputFile.EnsureWritable(output);
        StringComparison names = OperatingSystem.IsLinux() ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase;
        if (OutputFile.Resolve(output).Equals(source, names))
        {
            throw new UsageException($"the page would replace the profile '{input}'; name another file with -o.");
        }

        OutputFile.Write(output, page);
        if (output != OutputFile.StandardOutput)
        {
            Console.Error.WriteLine($"Wrote {Terminal.Printable(output)}");
        }
    }
}
