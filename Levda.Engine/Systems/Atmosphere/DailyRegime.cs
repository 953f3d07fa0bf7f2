using Levda.Engine.Runtime;
using Levda.Engine.Systems.Spectral;

namespace Levda.Engine.Systems.Atmosphere;

/// <summary>The paper's benchmark: one start, and a daily heating.</summary>
internal sealed class DailyRegime(AtmosphereSetup setup, SphereGrid grid, OutputGrid output) : IRegime
{
    private readonly (float[] RestingDepth, float[] State) start = setup.Start(grid, output);

    public float[] RestingDepth => start.RestingDepth;

    public double BurnIn => 252 * 3600;

    public float[] Start(RandomSource random) => start.State;

    public IForcing NewForcing() => new DailyForcing(grid);
}
