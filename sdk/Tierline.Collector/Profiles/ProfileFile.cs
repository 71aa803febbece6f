using System.Text;

namespace Tierline.Collector.Profiles;

/// <summary>Profiles on disk. The form and the limits are those of the analyzers' reader.</summary>
/// <remarks>Every failure is a <see cref="ProfileException"/>.</remarks>
internal static class ProfileFile
{
    public const int MaxCharacters = 32 << 20, MaxDepth = 64, MaxSites = 100_000, MaxNameLength = 4096;

    /// <summary>The path that stands for standard input.</summary>
    public const string StandardInput = "-";

    public static Profile Read(string path)
    {
        try
        {
            return ProfileParser.Parse(ReadText(path));
        }
        catch (ProfileException e)
        {
            throw new ProfileException($"'{path}' cannot be read as a profile: {e.Message}.", e);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause = e switch
            {
                FileNotFoundException or DirectoryNotFoundException or ArgumentException => "there is no such file",
                _ when Directory.Exists(path) => "it is a folder; name the profile in it",
                UnauthorizedAccessException => "permission is denied",
                _ => e.Message.TrimEnd('.'),
            };
            throw new ProfileException($"'{path}' cannot be opened: {cause}.", e);
        }
    }

    public static void Write(Profile profile, string path) => OutputFile.Write(path, ToJson(profile));

    /// <summary>Fails now where <see cref="Write"/> would fail after the recording. It leaves nothing behind.</summary>
    public static void EnsureWritable(string path) => OutputFile.EnsureWritable(path);

    /// <summary>The file's text, which ends in a line feed. Names and sites beyond the limits are cut to fit.</summary>
    public static string ToJson(Profile profile)
    {
        for (int sites = Math.Min(profile.Sites.Count, MaxSites); ;)
        {
            string json = ProfileJson.Format(ProfileFitting.Fit(profile, sites));
            if (json.Length <= MaxCharacters || sites == 0)
            {
                return json;
            }

            sites = (int)(0.95 * sites * MaxCharacters / json.Length);
        }
    }

    // A pipe has no length to ask for, so the limit is kept while reading.
    private static string ReadText(string path)
    {
        using var reader = new StreamReader(path == StandardInput
            ? Console.OpenStandardInput()
            : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete));
        var text = new StringBuilder();
        char[] chunk = new char[1 << 15];
        for (int count; (count = reader.Read(chunk)) > 0;)
        {
            if (chunk.AsSpan(0, count).Contains('\0'))
            {
                throw new ProfileException("it is binary, or UTF-16 without a byte-order mark; a profile is JSON in UTF-8");
            }

            if (text.Append(chunk, 0, count).Length > MaxCharacters)
            {
                throw new ProfileException("it has more than 32 Mi characters");
            }
        }

        return text.ToString();
    }
}
