using Cluster.Tenants;

namespace Cluster.Http;

/// <summary>The routes. Any silo answers for any tenant: Orleans takes the call to the one that holds it.</summary>
internal static class TenantEndpoints
{
    public static void MapTenants(this IEndpointRouteBuilder routes)
    {
        RouteGroupBuilder tenants = routes.MapGroup("/tenants").AddEndpointFilter(AnswerFailuresAsync);
        tenants.MapGet("/", (TenantFolder folder) => folder.Names());
        tenants.MapGet("/{name}", (string name, TenantFolder folder, IGrainFactory grains) =>
            Tenant(name, folder, grains).GetStatusAsync());
        tenants.MapPost("/{name}/search", async (string name, HttpContext http, TenantFolder folder, IGrainFactory grains) =>
        {
            ITenantGrain tenant = Tenant(name, folder, grains);
            SearchRequest request = await SearchRequest.ReadAsync(http.Request.Body, http.RequestAborted);
            return await tenant.SearchAsync(request.Vector, request.K);
        });
    }

    private static ITenantGrain Tenant(string name, TenantFolder folder, IGrainFactory grains)
    {
        // Orleans would activate a grain for any name that a user cared to send.
        folder.Find(name);
        return grains.GetGrain<ITenantGrain>(name);
    }

    private static async ValueTask<object?> AnswerFailuresAsync(EndpointFilterInvocationContext call, EndpointFilterDelegate next)
    {
        try
        {
            return await next(call);
        }
        catch (RefusalException e)
        {
            return Results.Problem(e.Message, statusCode: (int)e.Status);
        }
        catch (BadHttpRequestException e)
        {
            return Results.Problem(e.Message, statusCode: e.StatusCode);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return Results.Problem(e.Message, statusCode: StatusCodes.Status503ServiceUnavailable);
        }
        catch (Exception e) when (e is OrleansException or TimeoutException)
        {
            call.HttpContext.Response.Headers.RetryAfter = "1";
            return Results.Problem(
                "The tenant's silo does not answer. Try again: if it has failed, another will take the tenant over.",
                statusCode: StatusCodes.Status503ServiceUnavailable);
        }
    }
}
