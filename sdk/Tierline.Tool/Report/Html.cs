using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace Tierline.Tool.Report;

/// <summary>Markup. It is made from a template whose holes are escaped, so a profile's text cannot become any.</summary>
internal readonly struct Html
{
    private readonly string? _markup;

    private Html(string markup) => _markup = markup;

    public static Html None => default;

    public static Html Of(Template template) => new(template.Markup.ToString());

    /// <summary>Only for the tool's own resources.</summary>
    public static Html Trusted(string markup) => new(markup);

    public override string ToString() => _markup ?? "";

    [InterpolatedStringHandler]
    internal readonly struct Template(int literalLength, int formattedCount)
    {
        public StringBuilder Markup { get; } = new(literalLength + (8 * formattedCount));

        public void AppendLiteral(string markup) => Markup.Append(markup);

        public void AppendFormatted(Html html) => Markup.Append(html._markup);

        public void AppendFormatted(IEnumerable<Html> parts) => Markup.AppendJoin("", parts);

        // A character that reverses the direction of text could make one name pass for another.
        public void AppendFormatted(string? text) => Markup.Append(WebUtility.HtmlEncode(Terminal.Printable(text ?? "")));

        public void AppendFormatted(long number, string? format = null) =>
            Markup.Append(number.ToString(format, CultureInfo.InvariantCulture));

        public void AppendFormatted(double number, string format = "0.##") =>
            Markup.Append(number.ToString(format, CultureInfo.InvariantCulture));
    }
}
