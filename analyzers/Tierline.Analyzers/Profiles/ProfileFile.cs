using System.Runtime.CompilerServices;
using Microsoft.CodeAnalysis.Text;

namespace Tierline.Analyzers.Profiles;

/// <summary>A project's profile: its sites, or none and why.</summary>
internal sealed record ProfileFile(Profile Profile, ProfileException? Problem)
{
    public const int MaxCharacters = 32 << 20;

    private const string FileName = "tierline.profile.json";

    // The generator and each analyzer ask for the same text, and an editor asks again after every key.
    private static readonly ConditionalWeakTable<SourceText, ProfileFile> Cache = new();

    public static bool IsProfile(AdditionalText file) =>
        file.Path.Substring(file.Path.LastIndexOfAny(['/', '\\']) + 1).Equals(FileName, StringComparison.OrdinalIgnoreCase);

    /// <summary>The sites of the first profile among a project's files.</summary>
    public static Profile Load(IEnumerable<AdditionalText> files, CancellationToken cancellation) =>
        files.FirstOrDefault(IsProfile) is { } file ? Read(file.GetText(cancellation)).Profile : Profile.Empty;

    public static ProfileFile Read(SourceText? text) => text is null ? Unreadable("it cannot be opened")
        : text.Length > MaxCharacters ? Unreadable("it has more than 32 Mi characters")
        : Cache.GetValue(text, Parse);

    private static ProfileFile Unreadable(string cause) => new(Profile.Empty, new ProfileException(cause, 0));

    private static ProfileFile Parse(SourceText text)
    {
        try
        {
            return new ProfileFile(ProfileReader.Read(text.ToString()), null);
        }
        catch (ProfileException problem)
        {
            return new ProfileFile(Profile.Empty, problem);
        }
    }
}
