using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Tierline.Platform;

/// <summary>
/// A file of /proc, /sys or a cgroup, kept open so that reading it again allocates nothing.
/// One that is missing or unreadable reads as empty. The runtime opens every file close-on-exec.
/// </summary>
internal sealed class PseudoFile : IDisposable
{
    /// <summary>Room for meminfo or memory.stat, which are about 2 KiB, several times over.</summary>
    public const int TableBytes = 8 * 1024;

    private readonly SafeFileHandle? _handle;

    public PseudoFile(string folder, string name) => _handle = OrNull(() => Open(Path.Join(folder, name)));

    /// <summary>The whole text of a file, or null.</summary>
    public static string? ReadText(string folder, string name) => OrNull(() =>
    {
        using SafeFileHandle? handle = Open(Path.Join(folder, name));
        using StreamReader? reader =
            handle is null ? null : new StreamReader(new FileStream(handle, FileAccess.Read, bufferSize: 0), Encoding.UTF8);
        return reader?.ReadToEnd();
    });

    /// <summary>The numbers of a folder's entries that are named like <c>node12</c>, in ascending order.</summary>
    public static int[] ListNumbered(string folder, string prefix)
    {
        var numbers = new SortedSet<int>();
        string[]? paths = Directory.Exists(folder) ? OrNull(() => Directory.GetFileSystemEntries(folder, prefix + "*")) : null;
        foreach (string path in paths ?? [])
        {
            if (NodeList.TryParseNumber(Path.GetFileName(path.AsSpan())[prefix.Length..], out int number))
            {
                numbers.Add(number);
            }
        }

        return [.. numbers];
    }

    /// <summary>Reads the present contents; of a file that is too long for the buffer, the whole lines that fit.</summary>
    public ReadOnlySpan<byte> Read(Span<byte> buffer)
    {
        if (_handle is null)
        {
            return [];
        }

        try
        {
            for (int length = 0; length < buffer.Length;)
            {
                int read = RandomAccess.Read(_handle, buffer[length..], length);
                if (read == 0)
                {
                    return buffer[..length];
                }

                length += read;
            }

            return buffer[..(buffer.LastIndexOf((byte)'\n') + 1)];
        }
        catch (Exception e) when (IsUnreadable(e))
        {
            return [];
        }
    }

    /// <summary>The size that is the file's only content, or null for anything else, such as <c>max</c>.</summary>
    public long? ReadSize() => SizeTable.ParseSize(Read(stackalloc byte[32]));

    public void Dispose() => _handle?.Dispose();

    // Many are missing on any one machine, and the application's monitoring would count an exception for each.
    private static SafeFileHandle? Open(string path) =>
        File.Exists(path) ? File.OpenHandle(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete) : null;

    private static T? OrNull<T>(Func<T?> read)
        where T : class
    {
        try
        {
            return read();
        }
        catch (Exception e) when (IsUnreadable(e))
        {
            return null;
        }
    }

    // A path made from a garbled file can hold a NUL, which is an ArgumentException.
    private static bool IsUnreadable(Exception e) =>
        e is IOException or UnauthorizedAccessException or NotSupportedException or ArgumentException;
}
