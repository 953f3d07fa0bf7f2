using Levda.Engine.Methods.Windows;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Smoother;

/// <summary>
/// One output time under the weak constraint, given all observations up to it. Its state is mean + a · root, with a
/// standard normal. It also keeps how the interval's controls depend on a, so that later observations can reach back.
/// It owns its tensors.
/// </summary>
/// <param name="Mean"><c>[latent]</c></param>
/// <param name="Root"><c>[coordinates, latent]</c></param>
/// <param name="Directions">Orthonormal columns that pick a out of the controls' own standard normal noise.</param>
/// <param name="EarlierCentre">The mean coordinates of the output time before.</param>
/// <param name="EarlierRoot">Maps the controls' noise to departures from that mean.</param>
internal sealed record WeakConstraintStep(Tensor Mean, Tensor Root, Tensor Directions, Tensor EarlierCentre, Tensor EarlierRoot)
    : IDisposable
{
    /// <summary>The least cost of this interval's observations, if it has any.</summary>
    public double? Cost { get; init; }

    public int Iterations { get; init; }

    /// <summary>What was predicted for this interval's observations before they came in.</summary>
    public (float[] Mean, float[] Variance) Background { get; init; } = ([], []);

    public long Size => Root.shape[0];

    public bool IsFinite => double.IsFinite(Mean.ToDoubles().Sum());

    private Tensor[] Parts => [Mean, Root, Directions, EarlierCentre, EarlierRoot];

    public static WeakConstraintStep Load(SavedState state, string prefix)
    {
        var fit = state.Numbers[prefix + "fit"];
        return new(Part(0), Part(1), Part(2), Part(3), Part(4))
        {
            Cost = double.IsNaN(fit[0]) ? null : fit[0],
            Iterations = (int)fit[1],
            Background = (Floats("background"), Floats("variance")),
        };

        Tensor Part(int index) => state.Arrays[prefix + index].Keep();
        float[] Floats(string name) => Array.ConvertAll(state.Numbers[prefix + name], value => (float)value);
    }

    public void Save(SavedState state, string prefix)
    {
        foreach (var (index, part) in Parts.Index())
            state.Arrays[prefix + index] = part;
        state.Numbers[prefix + "fit"] = [Cost ?? double.NaN, Iterations];
        state.Numbers[prefix + "background"] = [.. Background.Mean];
        state.Numbers[prefix + "variance"] = [.. Background.Variance];
    }

    /// <summary>Maps coordinates a, <c>[members, latent]</c>, to states, <c>[members, latent]</c>.</summary>
    public Tensor States(Tensor coordinates) => Mean.addmm(coordinates, Root);

    /// <summary>Draws the coordinates of the output time before, given those of this one. Both are <c>[members, latent]</c>.</summary>
    public Tensor Earlier(Tensor coordinates, RandomSource random)
    {
        var draws = random.CentredNormal(coordinates.device, coordinates.shape[0], Directions.shape[0]);
        draws.addmm_(coordinates - draws.mm(Directions), Directions.t());
        return EarlierCentre.addmm(draws.narrow(1, 0, EarlierRoot.shape[0]), EarlierRoot);
    }

    /// <param name="groups">This interval's observations.</param>
    /// <param name="analysis">The mean trajectory through it.</param>
    public Innovations? Innovations(IReadOnlyList<ObservationGroup> groups, Trajectory analysis)
    {
        if (groups.Count == 0)
            return null;
        Observation[] observations = [.. groups.SelectMany(group => group.Observations)];
        var predicted = groups.SideBySide(group => group.Predict(analysis)).ToFloats();
        var used = WindowReport.WithoutRefused(new(observations, Background.Mean, Background.Variance, predicted), groups);
        return used.Observations.Count > 0 ? used : null;
    }

    public void Dispose() => Array.ForEach(Parts, part => part.Dispose());
}
