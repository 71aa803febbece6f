using System.CommandLine;
using Tierline.Collector.Profiles;
using Tierline.Tool.Report;

namespace Tierline.Tool.Commands;

/// <summary><c>tierline report</c>: draws a profile as one page.</summary>
internal sealed class ReportCommand : Command
{
    private readonly Argument<string> _file = new("file") { Description = "A profile, as tierline profile writes it." };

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

        // A read from a pipe cannot be interrupted, so Ctrl+C does not wait for the work to end.
        SetAction((parsed, cancellation) => Task.Run(() => Run(parsed, cancellation), cancellation).WaitAsync(cancellation));
    }

    private void Run(ParseResult parsed, CancellationToken cancellation)
    {
        string input = parsed.GetRequiredValue(_file);
        Profile profile = ProfileFile.Read(input);
        string output = parsed.GetValue(_output) ?? Path.ChangeExtension(input, ".html");
        if (output == "-")
        {
            using Stream stream = Console.OpenStandardOutput();
            stream.Write(System.Text.Encoding.UTF8.GetBytes(ReportPage.Render(profile)));
            return;
        }

        OutputFile.EnsureWritable(output);
        StringComparison names = OperatingSystem.IsLinux() ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase;
        if (OutputFile.Resolve(input).Equals(OutputFile.Resolve(output), names))
        {
            throw new UsageException($"the page would replace the profile '{input}'; name another file with -o.");
        }

        string page = ReportPage.Render(profile);
        cancellation.ThrowIfCancellationRequested();
        OutputFile.Write(output, page);
        Console.Error.WriteLine($"Wrote {Terminal.Printable(output)}");
    }
}
