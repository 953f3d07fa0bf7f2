using Levda.Engine.Specs;
using Levda.Jobs.Execution;
using Microsoft.AspNetCore.Mvc;

namespace Levda.Web.Stations;

internal static class SitingApi
{
    private const int LargestSpecBytes = 64 << 10;

    public static RouteGroupBuilder MapSiting(this RouteGroupBuilder api)
    {
        api.MapPost("/sensor-plans", (Spec spec, SitingDesk desk, CancellationToken cancellation) => desk.PlanAsync(spec, cancellation))
            .WithTags("Models")
            .WithSummary("Say where new sensors would cut the error most, and what the present ones are worth. The answer may take a minute.")
            .WithMetadata(new RequestSizeLimitAttribute(LargestSpecBytes))
            .ProducesValidationProblem();
        return api;
    }
}
