using System.Net;
using System.Text.RegularExpressions;

namespace Cluster.Tenants;

/// <summary>The tenants' source files. This is the only place where a name from a user becomes a path.</summary>
internal sealed partial class TenantFolder(string path)
{
    public const string Extension = ".fvecs";

    public const string Rule = "A tenant is a file NAME.fvecs, where NAME is 1 to 64 ASCII letters, digits, '.', '_' or '-', "
        + "and starts with a letter or digit.";

    public string Path { get; } = System.IO.Path.GetFullPath(path);

    public IReadOnlyList<string> Names() =>
    [
        .. new DirectoryInfo(Path).EnumerateFiles($"*{Extension}")
            .Select(file => file.Name[..^Extension.Length])
            .Where(name => ValidName().IsMatch(name))
            .Order(StringComparer.Ordinal),
    ];

    public int CountPassedOver() => Directory.EnumerateFiles(Path).Count() - Names().Count;

    /// <exception cref="RefusalException">The name is not allowed, or has no file.</exception>
    public FileInfo Find(string name)
    {
        if (!ValidName().IsMatch(name))
        {
            throw new RefusalException(HttpStatusCode.BadRequest, $"That cannot be a tenant's name. {Rule}");
        }

        // A link has a size and a date of its own.
        var file = new FileInfo(System.IO.Path.Join(Path, name + Extension));
        FileSystemInfo? target = file.LinkTarget is null ? file : file.ResolveLinkTarget(returnFinalTarget: true);
        return target is FileInfo { Exists: true } found
            ? found
            : throw new RefusalException(HttpStatusCode.NotFound, $"There is no tenant '{name}'. GET /tenants lists them.");
    }

    [GeneratedRegex(@"\A[A-Za-z0-9][A-Za-z0-9._-]{0,63}\z")]
    private static partial Regex ValidName();
}
