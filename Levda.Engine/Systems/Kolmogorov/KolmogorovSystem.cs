using Levda.Engine.Grids;
using Levda.Engine.Runtime;

namespace Levda.Engine.Systems.Kolmogorov;

/// <summary>Two-dimensional turbulence on a periodic square, driven by a steady shearing force.</summary>
internal sealed class KolmogorovSystem : ITunedSystem, IGeneralizedSystem
{
    internal const int StepsPerOutput = 20;
    internal const int BurnInSteps = 20 * StepsPerOutput;
    internal const double TimeStep = OutputInterval / StepsPerOutput;

    private const double OutputInterval = 0.2;
    private const int Points = Advection.Points;

    public KolmogorovSystem() => Anywhere = new AnyKolmogorovSystem(this);

    public ISystem Anywhere { get; }

    public SystemDescription Description { get; } = new(
        "kolmogorov",
        "Kolmogorov flow",
        "A steady force stirs a periodic square of fluid into turbulence, at an unknown Reynolds number.",
        new Grid(
            Axis.Uniform("x", "1", 0, 2 * Math.PI / Points, Points, periodic: true),
            Axis.Uniform("y", "1", 0, 2 * Math.PI / Points, Points, periodic: true)),
        new TimeAxis(40, OutputInterval, "1"),
        [new("u", "Velocity along x", "1"), new("v", "Velocity along y", "1")],
        [new("reynolds", "Reynolds number", "1", 500, 1500)])
    {
        DerivedVariables = [new("vorticity", "Vorticity", "1")],
        MapVariable = "vorticity",
        SensorStride = 15,
    };

    public SystemTuning Tuning => KolmogorovTuning.Values;

    public ISimulator CreateSimulator(SimulatorSetup setup, Device device) =>
        new FlowSimulator(_ => new RandomSource(0).Child("kolmogorov"), BurnInSteps, device);

    public Tensor Derive(Tensor fields) => Vorticity.OnGrid(fields);
}
