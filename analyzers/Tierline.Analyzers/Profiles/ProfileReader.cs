using System.Globalization;
using Tierline.Analyzers.Sites;

namespace Tierline.Analyzers.Profiles;

/// <summary>Reads the text of a profile. Keys are matched without regard to case, and unknown ones are passed over.</summary>
internal static class ProfileReader
{
    public const int FormatVersion = 1, MaxSites = 100_000, MaxNameLength = 4096;

    private static readonly string[] SiteKeys =
        ["name", "bytes", "coldBytes", "writeHeavyBytes", "count", "elementType", "line", "kind", "holdsReferences"];

    /// <exception cref="ProfileException">It is not a profile of this format.</exception>
    public static Profile Read(string text)
    {
        if (text.IndexOf('\0') is >= 0 and var zero)
        {
            throw new ProfileException("it is binary, or UTF-16 without a byte-order mark; save it as UTF-8", zero);
        }

        // A newer format may give its sites another shape, so the version is judged first, wherever it stands.
        CheckVersion(new JsonReader(text));
        var json = new JsonReader(text);
        List<ProfileSite> sites = [];
        HashSet<string> keys = ReadKeys(json, ["sites"], _ =>
        {
            Require(json.Next == '[', "'sites' must be an array", json.Position);
            json.ReadArray(() =>
            {
                Require(sites.Count < MaxSites, "it has more than 100,000 sites", json.Position);
                sites.Add(ReadSite(json));
            });
        });
        Require(keys.Count > 0, "it has no 'sites'", 0);
        return new Profile(sites);
    }

    private static void CheckVersion(JsonReader json)
    {
        Require(json.Next != '\0', "it is empty", 0);
        Require(json.Next == '{', "it must be a JSON object with 'formatVersion' and 'sites'", json.Position);
        HashSet<string> keys = ReadKeys(json, ["formatVersion"], key =>
        {
            int position = json.Position;
            long version = ReadCount(json, key);
            string remedy = version > FormatVersion ? "update the Tierline package" : "record it again";
            Require(version == FormatVersion, $"it has format version {version}, not {FormatVersion}; {remedy}", position);
        });
        json.ReadEnd();
        Require(keys.Count > 0, "it has no 'formatVersion'", 0);
    }

    private static ProfileSite ReadSite(JsonReader json)
    {
        int start = json.Position;
        Require(json.Next == '{', "each site must be an object", start);
        var site = new ProfileSite("", 0, 0);
        HashSet<string> keys = ReadKeys(json, SiteKeys, key => site = key switch
        {
            "name" => site with { Name = ReadName(json, key) },
            "elementType" => site with { ElementType = ReadName(json, key) },
            "bytes" => site with { Bytes = ReadCount(json, key) },
            "coldBytes" => site with { ColdBytes = ReadCount(json, key) },
            "writeHeavyBytes" => site with { WriteHeavyBytes = ReadCount(json, key) },
            "count" => site with { Count = ReadCount(json, key) },
            "kind" => site with { IsOfMethod = ReadLabel(json).EndsWith("ARRAY", StringComparison.Ordinal) },
            "holdsReferences" => site with { HoldsReferences = ReadLabel(json) == "TRUE" },
            _ => site with { Line = ReadCount(json, key) },
        });
        string? problem = SiteKeys.Take(3).FirstOrDefault(key => !keys.Contains(key)) is { } missing ? $"has no '{missing}'"
            : site.ColdBytes > site.Bytes ? "has more 'coldBytes' than 'bytes'"
            : site.WriteHeavyBytes > site.Bytes ? "has more 'writeHeavyBytes' than 'bytes'"
            : null;
        return problem is null ? site : throw new ProfileException(
            site.Name.Length == 0
                ? $"a site {problem}"
                : $"the site {SymbolDisplay.FormatLiteral(site.Name, quote: true)} {problem}",
            start);
    }

    /// <summary>Reads an object, and returns which of the known keys it has. A null is as good as no key.</summary>
    private static HashSet<string> ReadKeys(JsonReader json, string[] known, Action<string> readValue)
    {
        HashSet<string> found = [];
        json.ReadObject(written =>
        {
            string plain = written.Trim().Replace("_", "").Replace("-", "");
            if (json.Next != 'n' && Array.Find(known, key => key.Equals(plain, StringComparison.OrdinalIgnoreCase)) is { } key)
            {
                Require(found.Add(key), $"'{key}' is given twice", json.Position);
                readValue(key);
            }
            else
            {
                json.Skip();
            }
        });
        return found;
    }

    private static string ReadName(JsonReader json, string key)
    {
        int position = json.Position;
        string? name = json.Next == '"' ? json.ReadString() : null;
        Require(name?.Contains("\uFFFD") != true, $"'{key}' has characters that are not UTF-8; save the file as UTF-8", position);
        return name?.Length <= MaxNameLength
            ? FrameNames.Normalize(name)
            : throw new ProfileException($"'{key}' must be a text of at most {MaxNameLength} characters", position);
    }

    // These keys only narrow a warning, so a value that is not understood is no error.
    private static string ReadLabel(JsonReader json)
    {
        if (json.Next is '{' or '[')
        {
            json.Skip();
            return "";
        }

        return (json.Next == '"' ? json.ReadString() : json.ReadWord()).Trim().ToUpperInvariant();
    }

    private static long ReadCount(JsonReader json, string key)
    {
        int position = json.Position;
        string word = json.Next switch { '"' => json.ReadString(), '{' or '[' => "", _ => json.ReadWord() };
        return decimal.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out decimal count)
            && count is >= 0 and <= long.MaxValue && count == decimal.Truncate(count)
            ? (long)count
            : throw new ProfileException($"'{key}' must be a whole number that is not negative", position);
    }

    private static void Require(bool condition, string problem, int position)
    {
        if (!condition)
        {
            throw new ProfileException(problem, position);
        }
    }
}
