using System.Text.Json;

namespace Tierline.Collector.Profiles;

/// <summary>What a command sends to a <c>tierline top</c> that looks on. The two may be of different versions.</summary>
/// <remarks>
/// It is a profile's text. The slowdown is no part of that, and goes before it as a comment, which an older reader passes over.
/// </remarks>
internal static class ViewText
{
    private const string SlowdownLine = "// slowdown ";

    public static string Format(Profile profile) => profile.Slowdown is { } slowdown
        ? $"{SlowdownLine}{JsonSerializer.Serialize(slowdown, ProfileJson.Contract.Slowdown)}\n{ProfileFile.ToJson(profile)}"
        : ProfileFile.ToJson(profile);

    /// <summary>Null if the text is cut off, as it is by a command that ends meanwhile.</summary>
    /// <exception cref="ProfileException">It holds no profile.</exception>
    public static Profile? Parse(string text) => text.EndsWith("\n}\n", StringComparison.Ordinal)
        ? ProfileParser.Parse(text) with { Slowdown = ParseSlowdown(text.AsSpan(0, text.IndexOf('\n'))) }
        : null;

    private static Slowdown? ParseSlowdown(ReadOnlySpan<char> line)
    {
        try
        {
            return line.StartsWith(SlowdownLine, StringComparison.Ordinal)
                ? JsonSerializer.Deserialize(line[SlowdownLine.Length..], ProfileJson.Contract.Slowdown)
                : null;
        }
        catch (JsonException)
        {
            // Another version's line takes nothing from the rest.
            return null;
        }
    }
}
