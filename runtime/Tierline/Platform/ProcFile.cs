using System.Buffers.Text;

namespace Tierline.Platform;

/// <summary>A file of /proc that is open for reading. Unlike a handle it is no object, so dispose it exactly once.</summary>
internal readonly struct ProcFile : IDisposable
{
    private readonly Kernel? _kernel;
    private readonly int _descriptor;

    public ProcFile(Kernel kernel, string path)
    {
        Error = kernel.OpenRead(path, out _descriptor);
        _kernel = _descriptor < 0 ? null : kernel;
    }

    public bool IsOpen => _kernel is not null;

    /// <summary>Why it could not be opened.</summary>
    public Errno Error { get; }

    /// <summary>One of the numbers of a file that is a short line of them; 0 if it cannot be read.</summary>
    public static long ReadNumber(string path, int index)
    {
        using var file = new ProcFile(Kernel.Real, path);
        Span<byte> line = stackalloc byte[256];
        line = line[..(file.ReadAt(line, 0, out int count) == Errno.None ? count : 0)];
        for (; index > 0; index--)
        {
            line = line[(line.IndexOf((byte)' ') + 1)..];
        }

        return Utf8Parser.TryParse(line, out long number, out _) ? number : 0;
    }

    public Errno ReadAt(Span<byte> buffer, long offset, out int count)
    {
        count = 0;
        return _kernel?.ReadAt(_descriptor, buffer, offset, out count) ?? Error;
    }

    public void Dispose() => _ = IsOpen ? Libc.Close(_descriptor) : 0;
}
