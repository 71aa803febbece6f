using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Tierline.Simulation.Traces;

/// <summary>Words that one thread appends and then any number read. All but the last block lie in a nameless file.</summary>
internal sealed class Spool : IDisposable
{
    private readonly int[] _tail = new int[1 << 18];
    private int _tailWords;
    private long _fileWords;
    private FileStream? _file;
    private SafeFileHandle? _handle;

    public void Append(int word)
    {
        if (_tailWords == _tail.Length)
        {
            WriteTail();
        }

        _tail[_tailWords++] = word;
    }

    /// <summary>Fills <paramref name="words"/>, all of which must have been appended.</summary>
    public void Read(long position, Span<int> words)
    {
        int fromFile = (int)Math.Clamp(_fileWords - position, 0, words.Length);
        Span<byte> bytes = MemoryMarshal.AsBytes(words[..fromFile]);
        for (int done = 0; done < bytes.Length;)
        {
            int read = RandomAccess.Read(_handle!, bytes[done..], (position * sizeof(int)) + done);
            done += read > 0 ? read : throw new TraceException("the trace's temporary copy was cut short.");
        }

        _tail.AsSpan((int)Math.Max(0, position - _fileWords), words.Length - fromFile).CopyTo(words[fromFile..]);
    }

    public void Dispose() => _file?.Dispose();

    private void WriteTail()
    {
        try
        {
            _handle ??= (_file = ScratchFile.Create()).SafeFileHandle;
            RandomAccess.Write(_handle, MemoryMarshal.AsBytes(_tail.AsSpan()), _fileWords * sizeof(int));
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new TraceException(
                $"its temporary copy cannot be written ({e.Message.TrimEnd('.')}); set TMPDIR to a directory with room.", e);
        }

        _fileWords += _tailWords;
        _tailWords = 0;
    }
}
