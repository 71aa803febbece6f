using System.Runtime.InteropServices;

namespace Columns.Reading;

/// <summary>A column as doubles: numbers as they are, text as dictionary codes, and NaN for a missing value.</summary>
internal sealed class SourceColumn(string name, int capacity = 0)
{
    private readonly List<double> _values = new(capacity);
    private readonly Dictionary<string, int> _codes = [];
    private int _nextCode;

    public string Name => name;

    public bool IsText => _nextCode > 0;

    /// <summary>The number of different texts, or null if they outgrew the dictionary.</summary>
    public int? DistinctTexts => _nextCode <= Limits.DictionaryEntries ? _nextCode : null;

    public ReadOnlySpan<double> Values => CollectionsMarshal.AsSpan(_values);

    public void AddMissing() => _values.Add(double.NaN);

    public void Add(double number) => _values.Add(number);

    public void Add(ReadOnlySpan<char> text)
    {
        var codes = _codes.GetAlternateLookup<ReadOnlySpan<char>>();
        if (!codes.TryGetValue(text, out int code))
        {
            // A column of unique ids would fill the heap with strings, so a full dictionary only hands out new codes.
            code = _nextCode++;
            if (code < Limits.DictionaryEntries)
            {
                codes[text] = code;
            }
        }

        _values.Add(code);
    }

    /// <summary>Lets go of the values once they are in a buffer, or this copy would stay in DRAM.</summary>
    public void Release()
    {
        _values.Clear();
        _values.Capacity = 0;
        _codes.Clear();
        _codes.TrimExcess();
    }
}
