namespace Cache;

/// <summary>The server cannot start as it was asked to. The message is for the user.</summary>
internal sealed class StartupException(string message) : Exception(message);
