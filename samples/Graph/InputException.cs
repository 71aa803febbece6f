namespace Graph;

/// <summary>A file, flag or setting that cannot be used. The message is ready for the user.</summary>
internal sealed class InputException(string message) : Exception(message);
