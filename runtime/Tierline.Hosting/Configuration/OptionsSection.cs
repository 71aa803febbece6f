using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Options;
using Microsoft.Extensions.Primitives;
using Tierline.Settings;

namespace Tierline.Hosting.Configuration;

/// <summary>What is wrong with one key.</summary>
/// <param name="Option">Null if the key is unknown.</param>
/// <param name="Message">Names the key, and says what is accepted.</param>
internal sealed record Mistake(Option? Option, string Message);

/// <summary>Reads options from a section of the configuration, if the application has one.</summary>
internal sealed class OptionsSection(IConfiguration? section) : IConfigureOptions<TieringOptions>
{
    /// <summary>Sets the options whose text is right. The rest are for <see cref="FindMistakes"/>.</summary>
    public void Configure(TieringOptions options)
    {
        foreach (Option option in Option.All)
        {
            if (TextOf(option) is { } text && option.Parse(text) is { } parsed)
            {
                option.Copy(parsed, options);
            }
        }
    }

    public IEnumerable<Mistake> FindMistakes()
    {
        foreach (IConfigurationSection child in section?.GetChildren() ?? [])
        {
            Option? option = Array.Find(Option.All, known => known.Name.Equals(child.Key, StringComparison.OrdinalIgnoreCase));
            if (option is null)
            {
                string names = string.Join(", ", Option.All.Select(known => known.Name));
                yield return new(null, $"{KeyOf(Setting.Show(child.Key))} is not an option. The options are {names}.");
            }
            else if (child.GetChildren().Any() && !IsList(option, child))
            {
                yield return new(
                    option, $"{KeyOf(option.Name)} cannot be a list or an object. It accepts {option.Setting.Accepts}.");
            }
            else if (TextOf(option) is { } text && option.Parse(text) is null)
            {
                yield return new(option, option.Setting.Objection(KeyOf(option.Name), text));
            }
        }
    }

    public string KeyOf(string name) => section is IConfigurationSection { Path: var path } ? $"{path}:{name}" : name;

    /// <summary>Null if the key is absent or blank, which is how a later source of configuration takes a value back.</summary>
    public string? TextOf(Option option)
    {
        IConfigurationSection? child = section?.GetSection(option.Name);
        string? text = child is { Value: null } && IsList(option, child)
            ? string.Join(',', child.GetChildren().Select(item => item.Value))
            : child?.Value;
        return string.IsNullOrWhiteSpace(text) ? null : text;
    }

    public IDisposable? OnReload(Action action) => section is null ? null : ChangeToken.OnChange(section.GetReloadToken, action);

    private static bool IsList(Option option, IConfigurationSection child) =>
        option == Option.Tiers && child.GetChildren().All(item => item.Value is not null && item.Key.All(char.IsAsciiDigit));
}
