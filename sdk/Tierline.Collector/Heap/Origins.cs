using System.Runtime.InteropServices;
using Tierline.Collector.Profiles;

namespace Tierline.Collector.Heap;

/// <summary>Keeps one <see cref="Origin"/> for each place that allocates, up to a limit.</summary>
internal sealed class Origins
{
    // Recursion can make stacks without end. Past the limit they are cut short, and past twice the limit dropped.
    private const int MaxOrigins = 10_000, DeepStack = 64, ShortStack = 4;

    private readonly Dictionary<(SiteKind Kind, long Type, string Place), Origin> _known = [];

    public IEnumerable<Origin> All => _known.Values;

    public Origin OfStack(SiteKind kind, long type, Func<string> typeName, ReadOnlySpan<ulong> stack)
    {
        foreach (int depth in (ReadOnlySpan<int>)[DeepStack, ShortStack])
        {
            ReadOnlySpan<ulong> frames = stack[..Math.Min(stack.Length, depth)];
            (SiteKind, long, string) key = (kind, type, new string(MemoryMarshal.Cast<ulong, char>(frames)));
            if (_known.TryGetValue(key, out Origin? origin))
            {
                return origin;
            }

            if (_known.Count < (depth == DeepStack ? MaxOrigins : 2 * MaxOrigins))
            {
                return _known[key] = new Origin(kind, type, typeName(), frames.ToArray());
            }
        }

        return OfLabel(kind, type, typeName(), "(other methods)");
    }

    public Origin OfLabel(SiteKind kind, long type, string? typeName, string label, string? file = null, int? line = null)
    {
        ref Origin? origin = ref CollectionsMarshal.GetValueRefOrAddDefault(
            _known, (kind, type, $"{label}\n{typeName}\n{file}\n{line}"), out _);
        return origin ??= new Origin(kind, type, typeName, []) { Label = label, File = file, Line = line };
    }
}
