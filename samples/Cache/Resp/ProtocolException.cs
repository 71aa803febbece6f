namespace Cache.Resp;

/// <summary>The client's bytes are not a request that can be taken. Where the next one starts is then unknown.</summary>
internal sealed class ProtocolException(string message) : Exception(message);
