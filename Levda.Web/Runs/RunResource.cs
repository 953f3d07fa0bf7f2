using System.Text.Json;
using Levda.Engine.Specs;
using Levda.Jobs.Runs;
using Levda.Web.Fit;

namespace Levda.Web.Runs;

/// <summary>A run as the API and the hub show it.</summary>
internal sealed record RunResource(
    string Id,
    RunKind Kind,
    RunState State,
    string? Name,
    IReadOnlyList<string> Tags,
    string? Notes,
    string? Owner,
    Spec Spec,
    DateTime CreatedAt,
    DateTime? StartedAt,
    DateTime? FinishedAt,
    int Attempt,
    string? Stage,
    double Fraction,
    string? Worker,
    string? Device,
    string? Error,
    string? Verdict,
    JsonElement? Summary)
{
    public static RunResource From(Run run) => new(
        run.Id, run.Kind, run.State, run.Name, run.Tags, run.Notes, run.Owner, run.Spec, run.CreatedAt, run.StartedAt, run.FinishedAt,
        run.Attempt, run.Stage, run.Fraction, run.Worker, run.Device, run.Error, run.Fit()?.Verdict,
        run.Summary is null ? null : JsonElement.Parse(run.Summary));
}

internal sealed record RunListResource(IReadOnlyList<RunResource> Items, int Total, int Page, int PageSize);
