using Levda.Engine.Geometry;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Decoders;
using Levda.Engine.Surrogates.Dynamics;

namespace Levda.Engine.Surrogates.Flows;

/// <summary>A chaotic flow on a periodic domain, from any state and with no clock.</summary>
internal sealed class FlowSurrogate : ISurrogate, ISpatialModel
{
    private readonly TensorStore store = new();
    private readonly FourierGrid grid;
    private readonly FlowDynamics dynamics;

    /// <summary>Takes over the grid and the parts.</summary>
    public FlowSurrogate(FourierGrid grid, FlowParts parts, int parameters, int substeps)
    {
        this.grid = grid;
        foreach (var part in parts.All)
            store.Keep(part);
        dynamics = new FlowDynamics(grid, parts, parameters, substeps);
        Decoder = new FlowDecoder(grid, parts, dynamics);
        Error = new ModelError { ColourStep = dynamics.ColourStep };
        Places = [.. from y in grid.Coarse.Y.Coordinates from x in grid.Coarse.X.Coordinates select new Place(x, y)];
        Outside = parts.Outside.ToDoubles();
    }

    public ILatentDynamics Dynamics => dynamics;

    public IDecoder Decoder { get; }

    public ModelError Error { get; }

    public ISpatialModel Spatial => this;

    public IReadOnlyList<Place> Places { get; }

    public double ClimateSpread => 1;

    public IReadOnlyList<double> Outside { get; }

    public Tensor Advance(Tensor states, double span) => dynamics.Advance(states, span);

    public Tensor Constrain(Tensor states) => dynamics.Constrain(states);

    public void Dispose()
    {
        store.Dispose();
        grid.Dispose();
    }
}
