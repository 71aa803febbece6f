namespace Tierline.Collector;

/// <summary>A process cannot be watched. The message is one sentence for the user.</summary>
internal sealed class CollectorException(string message, Exception? cause = null) : Exception(message, cause);
