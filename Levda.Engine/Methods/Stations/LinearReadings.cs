using Levda.Engine.Fields;
using Levda.Engine.Methods.Gaussian;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Stations;

/// <summary>
/// What some sensors read at given moments, as linear functions of the smoother's state. An operator is regressed on the values that it needs,
/// over draws from an estimate, and what the regression leaves counts as error (Lefebvre, Bruyninckx and De Schutter 2002).
/// </summary>
/// <param name="Rows"><c>[readings, state]</c></param>
/// <param name="Intercepts"><c>[readings, 1]</c></param>
/// <param name="Doubts">The standard deviation of what they leave, <c>[readings, 1]</c>.</param>
internal sealed record LinearReadings(Tensor Rows, Tensor Intercepts, Tensor Doubts)
{
    private const int Draws = 128;
    private const int ReadingsAtOnce = 256;

    // What a regression leaves is alike at neighbouring sensors and steps, but R takes it as independent. This makes up for that.
    private const double Alikeness = 2.5;

    /// <param name="timed">At least one, each with a clock within the step.</param>
    /// <param name="frame">The step.</param>
    /// <param name="estimate">The state's mean and covariance.</param>
    public static LinearReadings Of(IReadOnlyList<(double Clock, Observation Observation)> timed, StepFrame frame, (Tensor Mean, Tensor Covariance) estimate)
    {
        var (moving, fields) = (frame.Layout.Moving, frame.Network.Fields);
        var draws = Opposed(frame.Problem.RandomAt("operators", frame.Step), moving, fields.Device);
        var ofEstimate = (estimate.Mean, Gain.RootOf(estimate.Covariance.narrow(0, 0, moving).narrow(1, 0, moving)).mm(draws));

        // An angle says nothing of size. Regressed round each new estimate it would seem to, so it is regressed round the climate.
        var ofClimate = (torch.zeros_like(estimate.Mean), Gain.RootOf(fields.PriorCovariance).mm(draws.narrow(0, 0, fields.Size)).repeat(moving / fields.Size, 1));
        var byAngle = timed.Index().ToLookup(item => frame.Problem.Quantities.OperatorOf(item.Item.Observation)?.Turn is not null);
        List<LinearReadings> parts =
        [
            .. from alike in byAngle
               from some in alike.Select(item => item.Item).Chunk(ReadingsAtOnce)
               select OfSome(some, frame, alike.Key ? ofClimate : ofEstimate),
        ];
        var order = fields.Indices(byAngle.SelectMany(alike => alike.Select(item => item.Index))).argsort();
        return new(Joined(part => part.Rows), Joined(part => part.Intercepts), Joined(part => part.Doubts));

        Tensor Joined(Func<LinearReadings, Tensor> pieceOf) => torch.cat([.. parts.Select(pieceOf)]).index_select(0, order);
    }

    /// <summary>Standard normal values in opposite pairs, <c>[count, draws]</c>.</summary>
    private static Tensor Opposed(RandomSource random, long count, Device device)
    {
        var half = random.Normal(device, count, Draws).to(ScalarType.Float64);
        return torch.cat([half, -half], 1);
    }

    private static LinearReadings OfSome((double Clock, Observation Observation)[] timed, StepFrame frame, (Tensor Mean, Tensor Anomalies) draws)
    {
        var (mean, anomalies) = draws;
        using var scope = torch.NewDisposeScope();
        var (network, fields) = (frame.Network, frame.Network.Fields);
        var batch = new SensorBatch([.. timed.Select(item => item.Observation)], frame.Problem.Quantities);
        List<TimedSite> sites = [.. batch.Sites.Zip(batch.Owners, (site, owner) => new TimedSite(timed[owner].Clock, site))];
        var siteRows = frame.RowsAt(sites);
        var shifts = network.Offsets.At([.. batch.Sites.Select(site => (site, (double?)null))]);
        var centre = fields.Column(fields.ClimateAt(sites).Zip(shifts, (climate, shift) => climate + shift.Mean)).addmm(siteRows, mean);
        var resolved = siteRows.narrow(1, 0, anomalies.shape[0]).mm(anomalies);

        // What the modes lack is drawn once for all sites, as if it were alike across a footprint.
        var lacking = batch.Sites.Zip(fields.OutsideAt(batch.Sites), (site, outside) => network.Models[site.Variable].Roughness(outside) + network.Locals[site.Variable].Variance);
        var chance = Opposed(frame.Problem.RandomAt("unresolved", frame.Step), fields.Warps.Count, fields.Device);
        var unresolved = chance.index_select(0, fields.Indices(batch.Sites.Select(site => site.Variable))) * fields.Column(lacking).sqrt();
        var values = fields.Warps.UndoAt(batch.Sites, (centre + resolved + unresolved).t());

        Tensor rows = fields.Zeros(timed.Length, siteRows.shape[1]), intercepts = fields.Zeros(timed.Length, 1), doubts = fields.Zeros(timed.Length, 1);
        foreach (var kind in batch.Kinds)
        {
            var readings = kind.Read(kind.Gather(values)).t();
            var (slopes, average, doubt) = Regress(kind.Gather(resolved.t()).transpose(0, 1), kind.Reader?.Turn is { } turn ? RoundTheirMean(readings, fields.Column(kind.Observed), turn) : readings);
            var own = slopes.transpose(1, 2).bmm(kind.Gather(siteRows.t()).permute(1, 2, 0)).squeeze(1);
            var places = torch.tensor(kind.Observations, device: fields.Device);
            rows.index_copy_(0, places, own);
            intercepts.index_copy_(0, places, average - own.mm(mean));
            doubts.index_copy_(0, places, doubt * Alikeness);
        }

        return new(rows.MoveToOuterDisposeScope(), intercepts.MoveToOuterDisposeScope(), doubts.MoveToOuterDisposeScope());
    }

    /// <summary>Angles within half a turn of their mean. That is put within half a turn of the observed one.</summary>
    private static Tensor RoundTheirMean(Tensor angles, Tensor observed, double turn)
    {
        var radians = (angles - observed) * (Math.Tau / turn);
        var centre = observed + torch.atan2(radians.sin().mean([1], keepdim: true), radians.cos().mean([1], keepdim: true)) * (turn / Math.Tau);
        return (angles - centre + turn / 2).remainder(turn) - turn / 2 + centre;
    }

    /// <param name="causes">Centred, <c>[readings, draws, sites]</c>.</param>
    /// <param name="effects"><c>[readings, draws]</c></param>
    /// <returns><c>[readings, sites, 1]</c>, and the other two <c>[readings, 1]</c>.</returns>
    private static (Tensor Slopes, Tensor Average, Tensor Doubt) Regress(Tensor causes, Tensor effects)
    {
        var average = effects.mean([1], keepdim: true);
        var centred = (effects - average).unsqueeze(2);
        var gram = causes.transpose(1, 2).bmm(causes);
        var diagonal = gram.diagonal(0, 1, 2);
        diagonal.add_(diagonal.mean([1], keepdim: true) * 1e-6 + 1e-100);
        var slopes = torch.linalg.solve(gram, causes.transpose(1, 2).bmm(centred));
        return (slopes, average, (centred - causes.bmm(slopes)).square().mean([1]).sqrt());
    }
}

/// <summary>All that is settled of one output time before its observations come in.</summary>
internal sealed record StepFrame(AssimilationProblem Problem, int Step, Network Network, StateLayout Layout)
{
    /// <returns><c>[sites, state]</c></returns>
    public Tensor RowsAt(IReadOnlyList<TimedSite> timed) =>
        Layout.Rows(Network.Fields.SlopesAt([.. timed.Select(item => item.Site)]), Network.Fields.Column(timed.Select(item => Step - item.Clock)));

    public List<TimedSite> Timed(IEnumerable<Observation> rows) => [.. rows.Select(row => new TimedSite(Problem.Observations.StepOf(row), row.Site))];
}
