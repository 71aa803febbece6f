using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace Tierline.Hosting.Monitoring;

/// <summary>The application still works in any trouble, so the check is registered to fail as degraded.</summary>
internal sealed class TierlineHealthCheck(HeapExaminer examiner) : IHealthCheck
{
    public Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken = default)
    {
        List<Trouble> troubles = examiner.Examine();
        return Task.FromResult(troubles.Count == 0
            ? HealthCheckResult.Healthy()
            : new HealthCheckResult(
                context.Registration.FailureStatus,
                string.Join(' ', troubles.Select(trouble => trouble.Description)),
                data: troubles.ToDictionary(trouble => trouble.Name, object (trouble) => trouble.Description)));
    }
}
