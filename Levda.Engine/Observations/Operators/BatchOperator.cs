using Levda.Engine.Geometry;

namespace Levda.Engine.Observations.Operators;

/// <summary>Predicts the sites of a <see cref="SensorBatch"/> with another operator, and reads them as the sensors do.</summary>
internal sealed class BatchOperator(SensorBatch batch, IObservationOperator ofSites, IReadOnlyList<Site> locations) : IObservationOperator
{
    public IReadOnlyList<Probe> Probes => ofSites.Probes;

    public IReadOnlyList<Site> Locations => locations;

    public Tensor Predict(IReadOnlyList<Tensor> values) => batch.Read(ofSites.Predict(values));

    public void Dispose() => ofSites.Dispose();
}
