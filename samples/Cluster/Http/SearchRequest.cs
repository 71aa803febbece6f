using System.Net;
using System.Text.Json;
using System.Text.Json.Serialization;
using Cluster.Vectors;

namespace Cluster.Http;

/// <summary>The body of a search. It is checked here for all that does not depend on the tenant.</summary>
internal sealed record SearchRequest(float[] Vector, int K = 10)
{
    private const string Form = """Send {"vector": [0.5, 1, ...], "k": 10}, where k is an optional integer""";

    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        AllowDuplicateProperties = false,
        AllowTrailingCommas = true,
        MaxDepth = 2,
        ReadCommentHandling = JsonCommentHandling.Skip,
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
    };

    /// <exception cref="RefusalException">It is not a search that can be run.</exception>
    public static async Task<SearchRequest> ReadAsync(Stream body, CancellationToken cancellation)
    {
        // The reader follows a byte-order mark, which a body sent from a file may have.
        using var reader = new StreamReader(body, leaveOpen: true);
        return Parse(await reader.ReadToEndAsync(cancellation)) switch
        {
            null or { Vector: null or [] } => throw Wrong($"The body has no vector. {Form}."),
            { K: < 1 or > Limits.Neighbours } request => throw Wrong($"k is {request.K}, and must be 1 to {Limits.Neighbours}."),
            { Vector: var vector } when Fvecs.IndexOfUnusable(vector) is >= 0 and int index =>
                throw Wrong($"The vector has {vector[index]} at index {index}, and {Limits.ValueRule}."),
            var request => request,
        };
    }

    private static SearchRequest? Parse(string text)
    {
        try
        {
            return JsonSerializer.Deserialize<SearchRequest>(text, Json);
        }
        catch (JsonException e)
        {
            throw Wrong($"The body cannot be read at {e.Path}, on line {e.LineNumber + 1}. {Form}; {Limits.ValueRule}.");
        }
    }

    private static RefusalException Wrong(string message) => new(HttpStatusCode.BadRequest, message);
}
