using Levda.Jobs.Database;
using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace Levda.Web.Hosting;

internal sealed class DatabaseHealth(LevdaDatabase database) : IHealthCheck
{
    public async Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken = default) =>
        await database.IsReachableAsync() ? HealthCheckResult.Healthy() : HealthCheckResult.Unhealthy("The database does not answer.");
}
