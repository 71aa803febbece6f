using Microsoft.CodeAnalysis.Diagnostics;
using Microsoft.CodeAnalysis.Text;

namespace Tierline.Analyzers.Tests.Support;

internal sealed class TextFile(string path, string text) : AdditionalText
{
    private readonly SourceText _text = SourceText.From(text);

    public override string Path => path;

    public override SourceText GetText(CancellationToken cancellationToken = default) => _text;
}

/// <summary>The same settings for the project and for each of its files.</summary>
internal sealed class FixedOptions((string Key, string Value)[] settings) : AnalyzerConfigOptionsProvider
{
    public override AnalyzerConfigOptions GlobalOptions { get; } = new Values(settings);

    public override AnalyzerConfigOptions GetOptions(SyntaxTree tree) => GlobalOptions;

    public override AnalyzerConfigOptions GetOptions(AdditionalText textFile) => GlobalOptions;

    private sealed class Values((string Key, string Value)[] settings) : AnalyzerConfigOptions
    {
        public override bool TryGetValue(string key, out string value) =>
            (value = Array.Find(settings, setting => KeyComparer.Equals(setting.Key, key)).Value) is not null;
    }
}

/// <summary>Entries of a profile.</summary>
internal static class Entry
{
    public static string Cold(string name, string more = "") => Of(name, 128, 120, more);

    public static string Hot(string name, string more = "") => Of(name, 128, 2, more);

    public static string WriteHeavy(string name) => Of(name, 128, 0, $", \"writeHeavyBytes\": {100 << 20}");

    public static string Of(string name, long mebibytes, long coldMebibytes, string more = "") =>
        $$"""{ "name": "{{name}}", "bytes": {{mebibytes << 20}}, "coldBytes": {{coldMebibytes << 20}}{{more}} }""";
}
