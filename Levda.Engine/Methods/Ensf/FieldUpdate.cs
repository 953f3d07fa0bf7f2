using Levda.Engine.Geometry;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Ensf;

/// <summary>
/// The score filter's analysis of full fields. Only the grid values that some observation touches are
/// stepped through the diffusion. For all others the steps are linear and are summed in closed form.
/// </summary>
/// <remarks>
/// The sampler's noise has a fixed size, so its result depends on the units. It is given departures from
/// the ensemble mean, scaled so that each variable's most precise observation has the error <paramref name="sigma"/>.
/// </remarks>
internal sealed class FieldUpdate(IGeometry geometry, ScoreSampler sampler, double sigma)
{
    /// <param name="fields"><c>[members, variables, y, x]</c>, contiguous. The analysis replaces it.</param>
    /// <param name="observations">At least one.</param>
    /// <param name="random">Draws the sampler's noise.</param>
    public void Apply(Tensor fields, IReadOnlyList<Observation> observations, RandomSource random)
    {
        using var scope = torch.NewDisposeScope();
        var device = fields.device;

        // A variable without observations gets no noise.
        var errors = observations.ToLookup(observation => observation.Variable, observation => observation.Sigma);
        float[] units = [.. Enumerable.Range(0, (int)fields.shape[1]).Select(variable => (float)(errors[variable].DefaultIfEmpty(0).Min() / sigma))];
        var taps = observations.SelectMany(TapsOf).ToList();
        var touched = taps.Select(tap => tap.Point).Distinct().Index().ToDictionary(point => point.Item, point => (long)point.Index);
        Tensor Indices(IEnumerable<long> values) => torch.tensor(values.ToArray(), device: device);
        Tensor Values(IEnumerable<double> values) => torch.tensor(values.Select(value => (float)value).ToArray(), device: device);

        // Samples are [touched, members] inside the likelihood, so that H moves whole rows.
        var (points, rows, columns) = (Indices(touched.Keys), Indices(taps.Select(tap => (long)tap.Observation)), Indices(taps.Select(tap => touched[tap.Point])));
        var unit = Values(touched.Keys.Select(point => (double)units[point / geometry.Points]));
        var weights = Values(taps.Select(tap => tap.Weight / observations[tap.Observation].Sigma)).unsqueeze(1);
        Tensor Observe(Tensor values, Tensor by) => torch.zeros([observations.Count, values.shape[1]], device: device).index_add_(0, rows, values.index_select(0, columns).mul_(by), 1);

        var flat = fields.flatten(1);
        var mean = flat.mean([0]);
        var centre = mean.index_select(0, points);
        var innovations = Values(observations.Select(observation => observation.Value / observation.Sigma)).unsqueeze(1) - Observe(centre.unsqueeze(1), weights);
        var scaled = weights * unit.index_select(0, columns).unsqueeze(1);
        var analysed = sampler.Sample(
            (flat.index_select(1, points) - centre) / unit,
            samples =>
            {
                var byPoint = samples.t().contiguous();
                return torch.zeros_like(byPoint).index_add_(0, columns, (innovations - Observe(byPoint, scaled)).index_select(0, rows).mul_(scaled), 1).t();
            },
            random);

        var unobserved = sampler.ResponseTo(double.PositiveInfinity);
        var noise = torch.tensor(units, device: device).view(-1, 1, 1);
        flat.sub_(mean).mul_(unobserved.Forecast).add_(mean);
        fields.addcmul_(random.Normal(device, fields.shape), noise, unobserved.Noise);
        flat.index_copy_(1, points, analysed * unit + centre);
    }

    private IEnumerable<(int Observation, long Point, double Weight)> TapsOf(Observation observation, int index)
    {
        var firstOfVariable = (long)observation.Variable * geometry.Points;
        return geometry.Stencil(observation.Site.Place).Select(tap => (index, firstOfVariable + tap.Point, tap.Weight));
    }
}
