using System.Net;

namespace Cluster;

/// <summary>Why a request cannot be served, in words for its sender. It can cross from silo to silo.</summary>
[GenerateSerializer]
internal sealed class RefusalException : Exception
{
    public RefusalException(HttpStatusCode status, string message)
        : base(message) => Status = status;

    [Id(0)]
    public HttpStatusCode Status { get; }
}
