using System.Text;

namespace Tierline.Tool.Tests.Profiles;

/// <summary>A folder that goes with the test.</summary>
internal sealed class Scratch : IDisposable
{
    public static readonly string Sample = Path.Combine(AppContext.BaseDirectory, "Samples", "version-1.profile.json");

    public string Folder { get; } = Directory.CreateTempSubdirectory("tierline-tool-").FullName;

    public string PathOf(string name) => Path.Combine(Folder, name);

    public string Write(string text, string name = "profile.json") => Write(Encoding.UTF8.GetBytes(text), name);

    public string Write(byte[] bytes, string name = "profile.json")
    {
        Directory.CreateDirectory(Path.GetDirectoryName(PathOf(name)));
        File.WriteAllBytes(PathOf(name), bytes);
        return PathOf(name);
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);
}
