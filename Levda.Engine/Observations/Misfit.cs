namespace Levda.Engine.Observations;

/// <summary>Sums that tell whether some observations lie further from an estimate than their errors explain.</summary>
/// <param name="Count">How many there are.</param>
/// <param name="ChiSquared">Σ r²/V, with r the residual and V the variance that it should have at most.</param>
/// <param name="Excess">Σ w (r² − V), with weights w.</param>
/// <param name="Weight">Σ w.</param>
internal readonly record struct Misfit(double Count, double ChiSquared, double Excess, double Weight)
{
    private const int Fields = 4;

    /// <summary>It is 1 or less where the errors explain the residuals.</summary>
    public double Ratio => Count == 0 ? 0 : ChiSquared / Count;

    /// <summary>How far <see cref="Ratio"/> lies above 1, in standard deviations of chance (Wilson and Hilferty 1931).</summary>
    public double Significance
    {
        get
        {
            var variance = 2 / (9 * Count);
            return Count == 0 ? 0 : (Math.Cbrt(Ratio) - 1 + variance) / Math.Sqrt(variance);
        }
    }

    /// <summary>The variance that is unaccounted for, in the square of the variable's units.</summary>
    public double Variance => Weight == 0 ? 0 : Math.Max(0, Excess / Weight);

    /// <summary>The standard error of <see cref="Variance"/> where that is small.</summary>
    public double Uncertainty => Weight == 0 ? double.PositiveInfinity : Math.Sqrt(2 * Count) / Weight;

    public static Misfit operator +(Misfit first, Misfit second) => new(
        first.Count + second.Count, first.ChiSquared + second.ChiSquared, first.Excess + second.Excess, first.Weight + second.Weight);

    public static Misfit Sum(IEnumerable<Misfit> parts) => parts.Aggregate(default(Misfit), (sum, part) => sum + part);

    /// <returns>One for each variable.</returns>
    public static Misfit[] ByVariable(int variables, IEnumerable<Residual> residuals)
    {
        var byVariable = residuals.ToLookup(residual => residual.Variable);
        return [.. Enumerable.Range(0, variables).Select(variable => Of([.. byVariable[variable]]))];
    }

    public static double[] ToNumbers(IEnumerable<Misfit> misfits) =>
        [.. misfits.SelectMany(item => (double[])[item.Count, item.ChiSquared, item.Excess, item.Weight])];

    public static Misfit[] FromNumbers(double[] numbers) => [.. numbers.Chunk(Fields).Select(row => new Misfit(row[0], row[1], row[2], row[3]))];

    private static Misfit Of(Residual[] residuals)
    {
        if (residuals.Length == 0)
            return default;
        // Rough sensors count less. Very precise ones count no more, or calm water with a small relative error would set the variance.
        var typical = residuals.Select(residual => residual.Variance).Order().ElementAt(residuals.Length / 2);
        return Sum(residuals.Select(residual =>
        {
            var square = residual.Value * residual.Value;
            var weight = residual.HasUnits ? 1 / Math.Max(residual.Variance, typical) : 0;
            return new Misfit(1, square / residual.Variance, weight * (square - residual.Variance), weight);
        }));
    }
}

/// <param name="Variable">What was observed.</param>
/// <param name="Value">Observed minus estimated.</param>
/// <param name="Variance">What the errors of both allow it.</param>
internal readonly record struct Residual(int Variable, double Value, double Variance)
{
    /// <summary>Whether it is in its variable's units. An operator's tells whether the model fits, and not by how much it is off.</summary>
    public bool HasUnits { get; init; } = true;

    public static Residual Of(Observation observation, double value, double variance) =>
        new(observation.Variable, value, variance) { HasUnits = observation.Sensor?.Quantity is null };
}
