using Levda.Engine.Specs;

namespace Levda.Engine.Systems.Atmosphere;

/// <summary>Rotating shallow water on the sphere, over mountains, heated by a wave that circles it once a day.</summary>
internal sealed class AtmosphereSystem : ITunedSystem, IGeneralizedSystem
{
    private static readonly Setting<int> Degree = Setting.WholeNumber(
        "degree",
        "Spectral degree",
        "The highest degree of spherical harmonics that the solver keeps. Twice the degree takes about twelve times as long.",
        AtmosphereSetup.DefaultDegree,
        AtmosphereSetup.LeastDegree,
        AtmosphereSetup.MostDegree);

    private static readonly Setting<string?> InitialState = Setting.File(
        "initialState", "Initial state", "A global NetCDF file with the winds or the geopotential at 500 hPa, as from ERA5 or GFS. The default is a built-in pair of jets.");

    private static readonly Setting<string?> Orography = Setting.File(
        "orography", "Orography", "A global NetCDF file with the surface height. The default is four built-in mountain ranges.");

    public SystemDescription Description { get; } = new(
        "atmosphere",
        "Global atmosphere",
        "Jet streams meander over the Earth's mountains, driven by a daily heating of unknown strength and width.",
        OutputGrid.Grid,
        new TimeAxis(63, AtmosphereSimulator.OutputInterval, "s"),
        [new("u", "Zonal wind", "m s-1"), new("v", "Meridional wind", "m s-1"), new("h", "Height above the mean", "m")],
        [new("forcing_amplitude", "Forcing amplitude", "m h-1", 0.1, 30), new("forcing_width", "Forcing width", "rad", 1, 4)])
    {
        MapVariable = "u",
        SensorStride = 32,
    };

    public ISystem Anywhere => field ??= new AnyAtmosphereSystem(this, [Degree]);

    public SystemTuning Tuning => AtmosphereTuning.Values;

    public IReadOnlyList<Setting> Settings { get; } = [Degree, InitialState, Orography];

    public SimulatorSetup Configure(Spec spec) => (spec.Get(InitialState), spec.Get(Orography)) switch
    {
        (null, null) => new AtmosphereSetup(spec.Get(Degree)).ToSimulatorSetup(),
        var (initialState, orography) => StartFiles.Read(spec.Get(Degree), initialState, orography).ToSimulatorSetup(),
    };

    public ISimulator CreateSimulator(SimulatorSetup setup, Device device) => new AtmosphereSimulator(AtmosphereSetup.From(setup), device);
}
