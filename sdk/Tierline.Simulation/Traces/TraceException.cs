using System.Globalization;

namespace Tierline.Simulation.Traces;

/// <summary>A trace cannot be read. The message is one sentence for the user, and may quote the file's own text.</summary>
internal sealed class TraceException(string message, Exception? cause = null) : Exception(message, cause)
{
    public static TraceException AtLine(long line, string problem) =>
        new(string.Create(CultureInfo.InvariantCulture, $"line {line}: {problem}"));
}
