using System.Text;

namespace Tierline.Collector.Profiles;

/// <summary>Writes a file whole or not at all. A link stays a link, and a device or a pipe is written as it is.</summary>
internal static class OutputFile
{
    /// <summary>The path that stands for standard output.</summary>
    public const string StandardOutput = "-";

    private const string OwnOutput = "/dev/fd/1";
    private const int MaxLinks = 40;

    public static void Write(string path, string text) => Guard(path, target =>
    {
        byte[] bytes = Encoding.UTF8.GetBytes(text);
        if (IsWrittenInPlace(target))
        {
            // Opened anew, standard output would have an offset of its own, and what is printed next would overwrite this.
            using Stream stream = target == OwnOutput || target == $"/proc/{Environment.ProcessId}/fd/1"
                ? Console.OpenStandardOutput()
                : new FileStream(target, FileMode.Append, FileAccess.Write, FileShare.ReadWrite);
            stream.Write(bytes);
            return;
        }

        WithDraft(target, draft =>
        {
            draft.Write(bytes);
            draft.Flush(flushToDisk: true);
            draft.Dispose();
            Replace(target, draft.Name);
        });
    });

    public static void EnsureWritable(string path) => Guard(path, target =>
    {
        if (!IsWrittenInPlace(target))
        {
            WithDraft(target, draft => draft.WriteByte(0));
        }
        else if (target != OwnOutput && !File.Exists(target))
        {
            throw new IOException("that descriptor is not open");
        }
        else if (!IsDescriptor(target) && new FileInfo(target).IsReadOnly)
        {
            // It is not opened, as that would end the input of a pipe's reader.
            throw new UnauthorizedAccessException();
        }
    });

    /// <summary>The full path with every link in it followed, as far as a descriptor.</summary>
    public static string Resolve(string path)
    {
        int links = 0;
        return Follow(Path.GetFullPath(path));

        string Follow(string step)
        {
            if (Path.GetDirectoryName(step) is not { } parent)
            {
                return step;
            }

            string folder = Follow(parent), here = Path.GetFullPath(Path.Join(folder, Path.GetFileName(step)));
            return IsDescriptor(here) || new FileInfo(here).LinkTarget is not { } link ? here
                : ++links > MaxLinks ? throw new IOException("its links go round in a circle")
                : Follow(Path.Combine(folder, link));
        }
    }

    /// <summary>Whether a resolved path names an open descriptor, as <c>/dev/stdout</c> does, and not a file.</summary>
    public static bool IsDescriptor(string path) => path.Split('/') is ["", "dev", "fd", _] or ["", "proc", _, "fd", _];

    // .NET cannot tell a device or a pipe from an empty file. None of the three has anything to lose.
    private static bool IsWrittenInPlace(string target) =>
        IsDescriptor(target) || new FileInfo(target) is { Exists: true, Length: 0 };

    // A file that is mounted by itself, or is another user's in a shared folder, shows only now that it cannot be replaced.
    private static void Replace(string target, string draft)
    {
        try
        {
            File.Move(draft, target, overwrite: true);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            string kept = $"{target}.{Path.GetFileNameWithoutExtension(Path.GetRandomFileName())}";
            File.Move(draft, kept);
            throw new IOException($"the old file cannot be replaced, so the new one is '{kept}'", e);
        }
    }

    private static void WithDraft(string target, Action<FileStream> use)
    {
        var old = new FileInfo(target);
        if (old is { Exists: true, IsReadOnly: true })
        {
            throw new UnauthorizedAccessException();
        }

        // With a name as long as the target's, the draft is refused where the target would be.
        string name = $".tierline-{Path.GetRandomFileName()}".PadRight(Encoding.UTF8.GetByteCount(old.Name), '-');
        string path = Path.Join(old.DirectoryName, name);
        var draft = new FileStream(path, FileMode.CreateNew, FileAccess.Write, FileShare.None, bufferSize: 0);
        try
        {
            if (old.Exists && !OperatingSystem.IsWindows())
            {
                File.SetUnixFileMode(draft.SafeFileHandle, old.UnixFileMode);
            }

            use(draft);
        }
        finally
        {
            draft.Dispose();
            File.Delete(path);
        }
    }

    private static void Guard(string path, Action<string> action)
    {
        try
        {
            bool isFolder = Directory.Exists(path) || Path.EndsInDirectorySeparator(path);
            action(path == StandardOutput ? OwnOutput
                : isFolder ? throw new IOException("it is a folder; name a file in it")
                : Resolve(path));
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause = e switch
            {
                DirectoryNotFoundException or FileNotFoundException => "its folder does not exist; create it first",
                UnauthorizedAccessException => "permission is denied; choose another place",
                PathTooLongException => "its name is too long",
                ArgumentOutOfRangeException => "it would be larger than a file may be here",
                ArgumentException => "that is not a file's name",
                _ => e.Message.Split(" : '")[0].TrimEnd('.'),
            };
            throw new ProfileException($"'{path}' cannot be written: {cause}.", e);
        }
    }
}
