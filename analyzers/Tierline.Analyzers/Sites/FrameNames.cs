using System.Text;

namespace Tierline.Analyzers.Sites;

/// <summary>
/// Turns the runtime's name for a method or a type into the one that profiles use. It depends on nothing else here, so that a
/// collector can compile the same file.
/// </summary>
internal static class FrameNames
{
    /// <summary>
    /// Drops the module, the signature and type arguments, joins nested types with dots, and gives a lambda, a local function or
    /// a state machine the name of the method that holds it. A name that is already in that form stays as it is.
    /// </summary>
    public static string Normalize(string frame)
    {
        var name = new StringBuilder();
        foreach (string segment in Segments(frame.Substring(frame.IndexOf('!') + 1).Trim()))
        {
            int close = segment.LastIndexOf('>');
            if (segment.FirstOrDefault() != '<' || close < 0)
            {
                name.Append('.').Append(WithoutTypeArguments(segment));
            }
            else if (segment.Substring(close + 1) is var suffix && suffix.FirstOrDefault() == 'F')
            {
                // A file-local type: <file>F{hash}__Name.
                name.Append('.').Append(suffix.Remove(0, suffix.IndexOf("__", StringComparison.Ordinal) + 2));
            }
            else if (close > 1)
            {
                name.Append('.').Append(WithoutTypeArguments(Holder(segment).Replace('-', '.')));
                break;
            }
        }

        return name.Length == 0 ? "" : name.ToString(1, name.Length - 1);
    }

    // The compiler wraps the holder's name once for each level: <<Load>b__0>d is an async lambda in Load.
    private static string Holder(string generated)
    {
        string name = generated.TrimStart('<');
        for (int index = 0, depth = 0; index < name.Length; index++)
        {
            depth += name[index] switch { '<' => 1, '>' => -1, _ => 0 };
            if (depth < 0)
            {
                return name.Substring(0, index);
            }
        }

        return name;
    }

    private static string WithoutTypeArguments(string name)
    {
        var plain = new StringBuilder();
        int depth = 0;
        foreach (char character in name)
        {
            depth += character == '<' ? 1 : 0;
            plain.Append(character, depth == 0 ? 1 : 0);
            depth -= character == '>' && depth > 0 ? 1 : 0;
        }

        return plain.ToString();
    }

    private static IEnumerable<string> Segments(string frame)
    {
        var segment = new StringBuilder();
        int angles = 0, brackets = 0;
        bool isArity = false;
        foreach (char character in frame.TakeWhile(character => character != '(' || angles + brackets > 0))
        {
            isArity = character == '`' || (isArity && char.IsDigit(character));
            brackets += character switch { '[' => 1, ']' => -1, _ => 0 };
            if (isArity || brackets > 0 || character == ']')
            {
                continue;
            }

            angles += character switch { '<' => 1, '>' => -1, _ => 0 };
            if (angles > 0 || character is not ('.' or '+') || segment.Length == 0)
            {
                segment.Append(character);
            }
            else
            {
                yield return segment.ToString();
                segment.Clear();
            }
        }

        yield return segment.ToString();
    }
}
