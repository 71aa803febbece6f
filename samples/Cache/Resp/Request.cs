using System.Buffers;

namespace Cache.Resp;

/// <summary>The words of one request, the first of which is the command. A connection uses the same one again.</summary>
internal sealed class Request
{
    private const int KeptBytes = 64 << 10, KeptWords = 1 << 10;

    private ArrayBufferWriter<byte> _bytes = new();
    private List<int> _ends = [];

    public int Count => _ends.Count;

    public int SizeBytes => _bytes.WrittenCount;

    public ReadOnlySpan<byte> this[int index] => _bytes.WrittenSpan[(index == 0 ? 0 : _ends[index - 1]).._ends[index]];

    /// <summary>Adds bytes to the word that is being read.</summary>
    public void Append(ReadOnlySpan<byte> bytes) => _bytes.Write(bytes);

    public void EndWord() => _ends.Add(_bytes.WrittenCount);

    public void Clear()
    {
        // One large request must not cost an idle connection megabytes for good.
        if (_bytes.Capacity > KeptBytes || _ends.Capacity > KeptWords)
        {
            (_bytes, _ends) = (new(), []);
        }

        _bytes.ResetWrittenCount();
        _ends.Clear();
    }
}
