namespace Graph.Reporting;

/// <summary>Where the result goes, checked before the work. An earlier result is replaced whole or not at all.</summary>
internal sealed class ResultFile
{
    private const int MaxLinks = 40;

    private readonly string _path;

    public ResultFile(string path, IEnumerable<string> inputs)
    {
        _path = path;
        if (IsStandardOutput)
        {
            return;
        }

        Explained(() =>
        {
            StringComparer names = OperatingSystem.IsLinux() ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase;
            string target = Resolve(path);
            string? problem = Directory.Exists(target) ? "it is a directory."
                : !Directory.Exists(Path.GetDirectoryName(target)) ? "its directory does not exist."
                : inputs.Select(input => Resolve(input)).Contains(target, names) ? "it is an input; name another file."
                : null;
            if (problem is not null)
            {
                throw new IOException(problem);
            }
        });
    }

    public bool IsStandardOutput => _path is "-" or "/dev/stdout";

    public void Write(IEnumerable<string> lines) => Explained(() =>
    {
        if (IsStandardOutput)
        {
            Write(Console.OpenStandardOutput(), lines);
            return;
        }

        // A device or a pipe, which shows as an empty file, must not be renamed over.
        string target = Resolve(_path);
        if (File.Exists(_path) && new FileInfo(target) is not { Exists: true, Length: > 0 })
        {
            Write(new FileStream(_path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite), lines);
            return;
        }

        string draft = Path.Join(Path.GetDirectoryName(target), $".{Path.GetRandomFileName()}");
        try
        {
            Write(File.Create(draft), lines);
            File.Move(draft, target, overwrite: true);
        }
        finally
        {
            File.Delete(draft);
        }
    });

    private static void Write(Stream stream, IEnumerable<string> lines)
    {
        using var writer = new StreamWriter(stream, bufferSize: 1 << 16) { NewLine = "\n" };
        foreach (string line in lines)
        {
            writer.WriteLine(line);
        }
    }

    /// <summary>The path with its symbolic links followed, those among its directories too.</summary>
    private static string Resolve(string path, int links = 0)
    {
        path = Path.GetFullPath(path);
        path = Path.GetDirectoryName(path) is { } parent ? Path.Join(Resolve(parent, links), Path.GetFileName(path)) : path;
        return new FileInfo(path).LinkTarget is not { } target ? path
            : links < MaxLinks ? Resolve(Path.Combine(Path.GetDirectoryName(path)!, target), links + 1)
            : throw new IOException("symbolic links lead in a circle.");
    }

    private void Explained(Action action)
    {
        try
        {
            action();
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"cannot write {_path}: {e.Message}");
        }
    }
}
