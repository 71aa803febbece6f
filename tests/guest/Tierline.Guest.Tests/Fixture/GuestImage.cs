using System.Runtime.InteropServices;

namespace Tierline.Guest.Tests;

/// <summary>The files that <c>tests/guest/prepare</c> makes for one kernel.</summary>
internal sealed class GuestImage(string kernel, string appFolder)
{
    /// <summary>Where the build copies the scripts of <c>tests/guest</c>.</summary>
    public static string ScriptFolder { get; } = Path.Join(AppContext.BaseDirectory, "guest");

    /// <summary>What the guest sees as /app.</summary>
    public string AppFolder => appFolder;

    public string Folder { get; } = Path.Join(
        Variable("TIERLINE_GUEST_DIR")
            ?? Path.Join(Variable("XDG_CACHE_HOME") ?? Path.Join(Variable("HOME"), ".cache"), "tierline/guest"),
        kernel);

    /// <summary>Why this kernel cannot be booted here, or null.</summary>
    public string? FindProblem()
    {
        if (!OperatingSystem.IsLinux() || RuntimeInformation.ProcessArchitecture != Architecture.X64)
        {
            return "the guest needs an x86-64 Linux host";
        }

        if (!(Variable("PATH") ?? "").Split(':').Any(folder => File.Exists(Path.Join(folder, "qemu-system-x86_64"))))
        {
            return "QEMU is not installed: run tests/guest/prepare";
        }

        if (!Array.TrueForAll(["vmlinuz", "initramfs", "init"], name => File.Exists(Path.Join(Folder, name))))
        {
            return $"Linux {kernel} is not prepared in {Folder}: run tests/guest/prepare";
        }

        return File.ReadAllText(Path.Join(Folder, "init")) == File.ReadAllText(Path.Join(ScriptFolder, "init"))
            ? null
            : $"{Folder} was built from another version of tests/guest/init: run tests/guest/prepare";
    }

    private static string? Variable(string name) => Environment.GetEnvironmentVariable(name) is [_, ..] value ? value : null;
}
