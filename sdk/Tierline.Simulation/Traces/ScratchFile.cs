namespace Tierline.Simulation.Traces;

/// <summary>A private temporary file that goes with the process, however that ends.</summary>
internal static class ScratchFile
{
    private const string DiskDirectory = "/var/tmp";

    public static FileStream Create()
    {
        string directory = Path.GetTempPath();
        if (OperatingSystem.IsLinux() && (!Directory.Exists(directory) || IsInMemory(directory)))
        {
            try
            {
                return Create(DiskDirectory);
            }
            catch (Exception e) when (e is IOException or UnauthorizedAccessException)
            {
                // A file in DRAM is better than none.
            }
        }

        return Create(directory);
    }

    private static bool IsInMemory(string directory) => new DriveInfo(directory).DriveType == DriveType.Ram;

    private static FileStream Create(string directory)
    {
        string path = Path.Combine(directory, $"tierline-{Guid.NewGuid():N}");
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.ReadWrite, BufferSize = 0 };
        if (OperatingSystem.IsWindows())
        {
            options.Options = FileOptions.DeleteOnClose;
            return new FileStream(path, options);
        }

        options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        var file = new FileStream(path, options);
        File.Delete(path);
        return file;
    }
}
