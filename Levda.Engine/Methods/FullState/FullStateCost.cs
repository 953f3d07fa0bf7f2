namespace Levda.Engine.Methods.FullState;

/// <summary>The parts of a full-state method's time and memory, from rates measured on two cores.</summary>
internal static class FullStateCost
{
    /// <summary>Running the ensemble so many times over, with an update of all its fields at so many output times.</summary>
    public static RunCost Forecasts(Workload work, double passes, double updates)
    {
        var (system, members) = (work.System, work.Members);
        var values = (double)members * system.Grid.Points * system.Variables.Count;
        var simulating = members * (work.CoreSecondsPerSpinUp + passes * work.CoreSecondsPerRun) / 2;
        var copying = (passes * system.Times.Count + 4 * updates) * (2e-4 + 2e-9 * values);

        // The solver's own arrays, and a few copies of the fields.
        return new(TimeSpan.FromSeconds(simulating + copying), (long)(24 * values));
    }

    /// <summary>So many analyses of <see cref="EnsembleTransform"/>, each of so many observations.</summary>
    public static RunCost Transforms(Workload work, double analyses, double observations)
    {
        double members = work.Members, radius = work.Spec.Get(MethodSettings.Localization), points = work.System.Grid.Points;
        var nodes = new AnalysisLattice(work.System.Grid, radius).Count + 1;
        var reach = radius > 0 ? Math.Min(1, Math.PI * Math.Pow(2 * Taper.HalfWidthInRadii * radius, 2) / points) : 1;
        var neighbors = nodes * observations * reach;
        var seconds = nodes * members * members * (1e-7 + members * 3e-10) + neighbors * members * (3e-9 + members * 5e-11)
            + points * work.System.Variables.Count * members * members * 1e-10;
        return new(TimeSpan.FromSeconds(analyses * seconds), (long)(48 * nodes * members * members + 40 * neighbors + 60 * observations * members));
    }
}
