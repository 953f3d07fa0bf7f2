using Levda.Engine.Geometry;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Decoders;
using Levda.Engine.Surrogates.Dynamics;

namespace Levda.Engine.Surrogates.Flows;

/// <summary>A chaotic flow, from any state and with no clock.</summary>
internal sealed class FlowSurrogate : ISurrogate, ISpatialModel
{
    private readonly TensorStore store = new();
    private readonly IFlowModel model;
    private readonly FlowDynamics dynamics;

    /// <summary>Takes over the model and its arrays.</summary>
    public FlowSurrogate(IFlowModel model, int parameters, int substeps)
    {
        this.model = model;
        foreach (var part in model.Arrays)
            store.Keep(part);
        dynamics = new FlowDynamics(model, parameters, substeps);
        Decoder = new FlowDecoder(model, dynamics);
        Error = new ModelError { ColourStep = dynamics.ColourStep };
        Places = [.. from y in model.Coarse.Y.Coordinates from x in model.Coarse.X.Coordinates select new Place(x, y)];
        Outside = model.Outside.ToDoubles();
    }

    public ILatentDynamics Dynamics => dynamics;

    public IDecoder Decoder { get; }

    public ModelError Error { get; }

    public ISpatialModel Spatial => this;

    public IReadOnlyList<Place> Places { get; }

    public IReadOnlyList<double> Outside { get; }

    public Tensor Advance(Tensor states, double span) => dynamics.Advance(states, span);

    public Tensor Constrain(Tensor states) => dynamics.Constrain(states);

    public void Dispose()
    {
        store.Dispose();
        model.Dispose();
    }
}
