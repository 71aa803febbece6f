using System.CommandLine;
using Tierline.Tool.Doctor;

namespace Tierline.Tool.Commands;

/// <summary><c>tierline doctor</c>: says what this machine offers, and how to get what it does not.</summary>
internal sealed class DoctorCommand : Command
{
    private readonly Option<bool> _json = new("--json") { Description = "Print a JSON object instead of tables." };

    public DoctorCommand()
        : base("doctor", "Show this machine's tiers and their latencies, and try each call that Tierline needs.")
    {
        Add(_json);

        // A write-back to a slow disk cannot be interrupted, so Ctrl+C does not wait; all that it holds ends with the process.
        SetAction((parsed, cancellation) => Task.Run(() => Run(parsed, cancellation), cancellation).WaitAsync(cancellation));
    }

    private int Run(ParseResult parsed, CancellationToken cancellation)
    {
        Diagnosis diagnosis = Examination.Run(Machine.Current, cancellation);
        Console.Write(parsed.GetValue(_json) ? diagnosis.ToJson() + "\n" : DiagnosisText.Format(diagnosis));
        foreach (SettingFinding setting in diagnosis.Settings.Where(setting => setting.IsWrong))
        {
            Terminal.Error(setting.Problem!);
        }

        return diagnosis.SettingsAreValid ? 0 : 1;
    }
}
