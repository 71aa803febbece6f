namespace Tierline.Control;

/// <summary>The files with which <c>DOTNET_STARTUP_HOOKS</c> alone has a process tiered. None of them is native.</summary>
internal static class AgentFolder
{
    private const string Hook = "Tierline.Hook.dll";

    private const UnixFileMode Readable =
        UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.GroupRead | UnixFileMode.OtherRead;

    private const UnixFileMode Searchable =
        Readable | UnixFileMode.UserExecute | UnixFileMode.GroupExecute | UnixFileMode.OtherExecute;

    // The hook is last, so that no process finds it before what it loads.
    private static readonly string[] Files =
        ["Tierline.dll", "Tierline.Agent.dll", "Tierline.Control.runtimeconfig.json", "Tierline.Control.dll", Hook];

    /// <summary>Copies the folder so that any user can read it, and returns the variable that loads the copy.</summary>
    /// <exception cref="IOException">It could not be copied.</exception>
    public static string Copy(string source, string target)
    {
        try
        {
            target = Path.GetFullPath(target);
            if (target.Contains(Path.PathSeparator, StringComparison.Ordinal))
            {
                throw new IOException($"the runtime loads no hook from a path with '{Path.PathSeparator}' in it.");
            }

            Create(target);
            Array.ForEach(Files, name => Replace(Path.Combine(source, name), Path.Combine(target, name)));
            return $"DOTNET_STARTUP_HOOKS={Path.Combine(target, Hook)}";
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new IOException($"the agent cannot be written to '{target}': {error.Message}", error);
        }
    }

    // One that exists keeps its mode: it may be a volume, or private on purpose.
    private static void Create(string folder)
    {
        if (!Directory.Exists(folder) && Path.GetDirectoryName(folder) is { } parent)
        {
            Create(parent);
            Directory.CreateDirectory(folder);
            SetMode(folder, Searchable);
        }
    }

    // A running process has the old file mapped, and would crash if that were written over.
    private static void Replace(string source, string target)
    {
        string fresh = $"{target}.{Path.GetRandomFileName()}";
        try
        {
            File.Copy(source, fresh);
            SetMode(fresh, Readable);
            File.Move(fresh, target, overwrite: true);
        }
        catch when (File.Exists(fresh))
        {
            File.Delete(fresh);
            throw;
        }
    }

    private static void SetMode(string path, UnixFileMode mode)
    {
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(path, mode);
        }
    }
}
