using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;

namespace Tierline.Guest.Tests;

/// <summary>One boot of the guest: a QEMU process, and the host's side of the protocol in <c>tests/guest/init</c>.</summary>
internal sealed class Machine : IDisposable
{
    private readonly Process _qemu;
    private readonly Transcript _replies;
    private readonly Transcript _console;

    public Machine(GuestImage image)
    {
        string dotnetRoot = Path.GetFullPath(Path.Join(RuntimeEnvironment.GetRuntimeDirectory(), "../../.."));
        string boot = Path.Join(GuestImage.ScriptFolder, "boot");
        _qemu = Process.Start(new ProcessStartInfo("bash", [boot, image.Folder, dotnetRoot, image.AppFolder])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        })!;
        _replies = new Transcript(_qemu.StandardOutput);
        _console = new Transcript(_qemu.StandardError);
    }

    /// <summary>Runs a script. After an exception the machine is dead.</summary>
    /// <param name="script">The script.</param>
    /// <param name="timeout">How long to wait for its end.</param>
    /// <param name="activity">What an exception calls the script.</param>
    public GuestResult Run(string script, TimeSpan timeout, string activity)
    {
        string marker = Guid.NewGuid().ToString("N");
        string request = $"{marker} {Convert.ToBase64String(Encoding.UTF8.GetBytes(script))}\n";

        // A hung guest reads nothing, and the timeout must hold for a script larger than the pipe too.
        new Thread(() => Send(request)) { IsBackground = true }.Start();

        string trailer = $"\n{marker} ";
        string? reply = _replies.TakeWhen(
            text => text.LastIndexOf(trailer, StringComparison.Ordinal) >= 0 && text.EndsWith('\n'), timeout);
        if (reply?.Split(trailer) is [string output, string exitCode])
        {
            return new GuestResult(int.Parse(exitCode, CultureInfo.InvariantCulture), output);
        }

        bool stopped = _replies.HasEnded;
        Kill();
        string logs = $"\n--- output ---\n{_replies.Remainder()}\n--- console ---\n{_console.Remainder()}";
        throw stopped
            ? new InvalidOperationException($"The guest stopped during {activity}.{logs}")
            : new TimeoutException($"The guest did not finish {activity} within {timeout}.{logs}");
    }

    public void Dispose()
    {
        Kill();
        _qemu.Dispose();
    }

    private void Send(string request)
    {
        try
        {
            _qemu.StandardInput.BaseStream.Write(Encoding.ASCII.GetBytes(request));
        }
        catch (Exception e) when (e is IOException or InvalidOperationException)
        {
            // QEMU is gone, which Run reports with the console.
        }
    }

    private void Kill()
    {
        _qemu.Kill(entireProcessTree: true);
        _qemu.WaitForExit();
        _qemu.StandardInput.BaseStream.Dispose();
    }
}
