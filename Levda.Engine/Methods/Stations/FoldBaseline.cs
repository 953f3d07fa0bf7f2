using Levda.Engine.Methods.Gaussian;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Stations;

/// <summary>Predicts one part of the network from the rest, with no memory. While the same sensors report, one gain serves every step.</summary>
internal sealed class FoldBaseline(Device device) : IDisposable
{
    private readonly ErrorsMemo memo = new(device);
    private readonly TensorStore store = new();
    private (Network Network, LocalErrors Errors, Gain Gain)? last;

    /// <returns>For each hidden one, in its own units. Null if none or all are hidden.</returns>
    public double[]? Predict(StepRows rows, HashSet<int> hidden, Network network, Levels levels)
    {
        var (held, used) = (rows.Where(row => hidden.Contains(rows.Entries[row].Index)), rows.Where(row => !hidden.Contains(rows.Entries[row].Index)));
        if (held.Count == 0 || used.Count == 0)
            return null;
        var (gain, misses) = (GainOf(used, network), used.Misses(network.Fields.PriorMean));
        var kriging = memo.At(held.Spots, used.Spots, network.Locals);
        var (predicting, offset) = used.Predicting(held.Rows, kriging);
        var departures = offset.addmm(predicting, network.Fields.PriorMean + gain.Increment(misses)).ToDoubles();
        var spreads = Fold.SpreadsOf(held, predicting, kriging, (used, gain, misses), network, levels);
        return [.. held.Entries.Select((entry, row) => held.WarpOf(row)?.Moments(entry.Base + departures[row], spreads[row]).Mean ?? entry.Base + departures[row])];
    }

    public void Dispose()
    {
        memo.Dispose();
        store.Dispose();
    }

    private Gain GainOf(StepRows used, Network network)
    {
        var errors = memo.Of(used.Spots, network.Locals);
        if (last is var (lastNetwork, lastErrors, known) && lastNetwork == network && lastErrors == errors)
            return known;
        store.Dispose();
        var gain = new Gain(network.Fields.PriorCovariance * network.Variability, used.Rows, errors);
        gain.KeepIn(store);
        last = (network, errors, gain);
        return gain;
    }
}
