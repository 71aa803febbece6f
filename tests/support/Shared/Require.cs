namespace Tierline.Testing;

/// <summary>Preconditions of a test. One that is missing skips the test on a user's machine and fails it in CI.</summary>
internal static class Require
{
    public static void That(bool available, string reason)
    {
        if (Environment.GetEnvironmentVariable("CI") is "true" or "1")
        {
            Assert.True(available, $"CI may not skip this test: {reason}");
        }

        Skip.IfNot(available, reason);
    }

    public static void Linux() => That(OperatingSystem.IsLinux(), "it needs Linux");

    /// <summary>Cold memory needs a disk under a temporary folder or the user's own.</summary>
    public static void Storage()
    {
        Linux();
        string[] folders = ["/var/tmp", Path.GetTempPath(), Environment.GetFolderPath(Environment.SpecialFolder.UserProfile)];
        That(
            folders.Any(folder => Directory.Exists(folder) && new DriveInfo(folder).DriveType == DriveType.Fixed),
            "it needs a local disk");
    }

    /// <summary>The path of a file of public test data, which is not part of the repository.</summary>
    public static string Data(string relativePath)
    {
        string? folder = Environment.GetEnvironmentVariable("TIERLINE_TEST_DATA");
        That(!string.IsNullOrEmpty(folder), "TIERLINE_TEST_DATA does not name the folder of public test data");
        string path = Path.Combine(folder!, relativePath);
        That(File.Exists(path), $"{path} is missing");
        return path;
    }
}
