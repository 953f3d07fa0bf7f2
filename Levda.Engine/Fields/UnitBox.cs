using Levda.Engine.Systems;

namespace Levda.Engine.Fields;

/// <summary>Latent states hold each parameter scaled so that its range is −1 to 1.</summary>
internal static class UnitBox
{
    /// <returns><c>[rows, parameters]</c></returns>
    public static Tensor ToUnitBox(this SystemDescription system, IReadOnlyList<double[]> physical, Device device)
    {
        float[] values = [.. physical.SelectMany(row => system.Parameters.Select((parameter, index) =>
            (float)(2 * (row[index] - parameter.Minimum) / (parameter.Maximum - parameter.Minimum) - 1)))];
        return values.Length == 0 ? torch.empty([physical.Count, 0], device: device) : torch.tensor(values, [physical.Count, system.Parameters.Count], device: device);
    }

    /// <summary>The parameters that end <c>[members, latent]</c>, in physical units, <c>[members, parameters]</c>.</summary>
    public static Tensor ParametersOf(this SystemDescription system, Tensor states)
    {
        var count = system.Parameters.Count;
        return system.FromUnitBox(states.narrow(1, states.shape[1] - count, count));
    }

    /// <summary>Maps <c>[rows, parameters]</c> in the unit box to physical values in float64.</summary>
    public static Tensor FromUnitBox(this SystemDescription system, Tensor unit)
    {
        using var scope = torch.NewDisposeScope();
        var physical = unit.to(ScalarType.Float64, copy: true);
        foreach (var (index, parameter) in system.Parameters.Index())
            physical.select(1, index).add_(1).mul_((parameter.Maximum - parameter.Minimum) / 2).add_(parameter.Minimum);
        return physical.MoveToOuterDisposeScope();
    }
}
