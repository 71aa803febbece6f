namespace Tierline.Collector.Profiles;

/// <summary>A profile or its report cannot be read or written. The message is one sentence for the user.</summary>
internal sealed class ProfileException(string message, Exception? cause = null) : Exception(message, cause);
