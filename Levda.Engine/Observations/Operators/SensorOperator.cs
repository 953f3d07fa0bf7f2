using Levda.Engine.Systems;

namespace Levda.Engine.Observations;

/// <summary>One of the model's variables at a place.</summary>
/// <param name="Variable">Its name.</param>
/// <param name="X">Longitude on a geographic grid.</param>
/// <param name="Y">Latitude on a geographic grid.</param>
public readonly record struct FieldPoint(string Variable, double X, double Y);

/// <summary>A kind of sensor that reads some function of the fields. A table's rows choose it by the name of its quantity.</summary>
public abstract class SensorOperator
{
    /// <summary>What it reads. The name must not be that of one of the model's variables.</summary>
    public abstract Variable Quantity { get; }

    /// <summary>For an angle, the size of a whole turn.</summary>
    public virtual double? Turn => null;

    /// <summary>The values on which a sensor at a place depends. Their number and their variables are the same at every place.</summary>
    public abstract IReadOnlyList<FieldPoint> Needs(double x, double y);

    /// <summary>Maps those values, <c>[…, needs]</c>, to the readings, <c>[…]</c>. It must be differentiable.</summary>
    public abstract Tensor Read(Tensor values);
}
