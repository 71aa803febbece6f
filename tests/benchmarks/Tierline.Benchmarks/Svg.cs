using System.Globalization;
using System.Xml.Linq;

namespace Tierline.Benchmarks;

/// <summary>The parts of a chart.</summary>
internal static class Svg
{
    private static readonly XNamespace Namespace = "http://www.w3.org/2000/svg";

    public static XElement Line(double x1, double y1, double x2, double y2) =>
        Element("line", ("x1", x1), ("y1", y1), ("x2", x2), ("y2", y2), ("stroke", "#e1e4e8"));

    public static XElement Text(double x, double y, string text, params (string, object)[] style)
    {
        XElement element = Element("text", [("x", x), ("y", y), ("fill", "#444d56"), .. style]);
        element.Value = text;
        return element;
    }

    public static XElement Element(string name, params (string Name, object Value)[] attributes) => new(
        Namespace + name,
        attributes.Select(each => new XAttribute(
            each.Name, each.Value is double number ? number.ToString("0.#", CultureInfo.InvariantCulture) : each.Value)));
}
