using Microsoft.Extensions.Options;

namespace Tierline.Hosting.Configuration;

/// <summary>Reports every mistake in the section at once, and then any in what code or the environment has set.</summary>
internal sealed class OptionsValidator(OptionsSection section) : IValidateOptions<TieringOptions>
{
    public ValidateOptionsResult Validate(string? name, TieringOptions options)
    {
        if (name != Options.DefaultName)
        {
            return ValidateOptionsResult.Skip;
        }

        string[] mistakes =
            [.. section.FindMistakes().Select(mistake => mistake.Message).Append(Option.Objection(options)).OfType<string>()];
        return mistakes.Length == 0 ? ValidateOptionsResult.Success : ValidateOptionsResult.Fail(mistakes);
    }
}
