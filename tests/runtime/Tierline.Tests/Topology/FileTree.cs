namespace Tierline.Tests;

/// <summary>A temporary folder that stands for the root of a Linux machine.</summary>
internal class FileTree : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("tierline-").FullName;

    public string[] Files => [.. Directory.GetFiles(Root, "*", SearchOption.AllDirectories).Order(StringComparer.Ordinal)];

    /// <summary>Writes a file in place and ends it with a newline, as the kernel would.</summary>
    public void Write(string path, object contents)
    {
        path = Path.Join(Root, path);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        using var file = new StreamWriter(new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.ReadWrite));
        file.Write($"{contents}\n".ReplaceLineEndings("\n"));
    }

    /// <summary>Deletes every file and folder whose name matches one of the patterns.</summary>
    public void Remove(params string[] patterns)
    {
        foreach (string pattern in patterns)
        {
            Array.ForEach(Directory.GetFiles(Root, pattern, SearchOption.AllDirectories), File.Delete);
            Array.ForEach(Directory.GetDirectories(Root, pattern, SearchOption.AllDirectories), f => Directory.Delete(f, true));
        }
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
