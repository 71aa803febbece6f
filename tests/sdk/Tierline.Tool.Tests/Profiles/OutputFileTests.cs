using System.Diagnostics;
using System.Runtime.Versioning;
using Tierline.Collector.Profiles;
using Tierline.Testing;

namespace Tierline.Tool.Tests.Profiles;

public sealed class OutputFileTests : IDisposable
{
    private static readonly Profile Empty = new();

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [SkippableFact]
    [SupportedOSPlatform("linux")]
    public void An_old_file_is_replaced_whole_and_keeps_its_mode()
    {
        Require.Linux();
        string path = _scratch.Write("old");
        File.SetUnixFileMode(path, UnixFileMode.UserRead | UnixFileMode.UserWrite);
        using var opened = new StreamReader(path);

        ProfileFile.Write(Empty, path);

        Assert.Equal("old", opened.ReadToEnd());
        Assert.Equal(ProfileFile.ToJson(Empty), File.ReadAllText(path));
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(path));
        Assert.Equal([path], Directory.GetFileSystemEntries(_scratch.Folder));
    }

    [SkippableTheory]
    [InlineData("real/old.json")]
    [InlineData("real/new.json")]
    public void A_link_stays_a_link_even_in_a_linked_folder(string target)
    {
        Require.Linux();
        _scratch.Write("old", "real/old.json");
        Directory.CreateDirectory(_scratch.PathOf("real/inner"));
        Directory.CreateSymbolicLink(_scratch.PathOf("short"), "real/inner");
        File.CreateSymbolicLink(_scratch.PathOf("real/inner/link"), $"../{Path.GetFileName(target)}");

        ProfileFile.Write(Empty, _scratch.PathOf("short/link"));

        Assert.NotNull(new FileInfo(_scratch.PathOf("real/inner/link")).LinkTarget);
        Assert.Equal(ProfileFile.ToJson(Empty), File.ReadAllText(_scratch.PathOf(target)));
    }

    [SkippableFact]
    public async Task A_named_pipe_is_written_to_and_not_replaced()
    {
        Require.Linux();
        string path = _scratch.PathOf("pipe");
        using Process mkfifo = Process.Start("mkfifo", [path]);
        await mkfifo.WaitForExitAsync();

        ProfileFile.EnsureWritable(path);
        Task<string> read = Task.Run(() => File.ReadAllText(path));
        ProfileFile.Write(Empty, path);

        Assert.Equal(ProfileFile.ToJson(Empty), await read.WaitAsync(TimeSpan.FromMinutes(2)));
        Assert.Equal(0, new FileInfo(path).Length);
    }

    [SkippableFact]
    public void A_descriptor_is_appended_to()
    {
        Require.Linux();
        string path = _scratch.Write("log\n");
        using var log = new FileStream(path, FileMode.Append, FileAccess.Write, FileShare.ReadWrite);

        ProfileFile.Write(Empty, $"/dev/fd/{log.SafeFileHandle.DangerousGetHandle()}");

        Assert.Equal("log\n" + ProfileFile.ToJson(Empty), File.ReadAllText(path));
    }

    [Fact]
    public void Checking_leaves_everything_as_it_was()
    {
        string old = _scratch.Write("old");

        ProfileFile.EnsureWritable(old);
        ProfileFile.EnsureWritable(_scratch.PathOf("new.json"));

        Assert.Equal("old", File.ReadAllText(Assert.Single(Directory.GetFileSystemEntries(_scratch.Folder))));
    }

    [SkippableTheory]
    [InlineData("absent/a.json", "its folder does not exist")]
    [InlineData("profile.json/a.json", "its folder does not exist")]
    [InlineData("absent/", "it is a folder")]
    [InlineData(".", "it is a folder")]
    [InlineData("circle", "its links go round in a circle")]
    [InlineData("locked.json", "permission is denied")]
    [InlineData("long", "its name is too long")]
    public void A_place_that_cannot_be_written_is_refused_beforehand(string name, string cause)
    {
        Require.Linux();
        _scratch.Write("old");
        File.SetAttributes(_scratch.Write("old", "locked.json"), FileAttributes.ReadOnly);
        File.CreateSymbolicLink(_scratch.PathOf("circle"), "circle");
        string path = _scratch.PathOf(name == "long" ? new string('a', 300) : name);

        Assert.Contains(cause, Assert.Throws<ProfileException>(() => ProfileFile.EnsureWritable(path)).Message);
        Assert.Contains(cause, Assert.Throws<ProfileException>(() => ProfileFile.Write(Empty, path)).Message);
        Assert.Equal(3, Directory.GetFileSystemEntries(_scratch.Folder).Length);
    }
}
