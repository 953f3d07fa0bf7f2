namespace Levda.Engine.Runtime;

/// <summary>Weighted means by name, of values that come one by one.</summary>
/// <param name="prefix">Starts its keys in a saved state.</param>
internal sealed class RunningMeans(string prefix)
{
    private readonly Dictionary<string, (double Sum, double Weight)> totals = [];

    /// <summary>Null if no value has come.</summary>
    public double? this[string name] => totals.TryGetValue(name, out var total) ? Json.Finite(total.Sum / total.Weight) : null;

    public double WeightOf(string name) => totals.GetValueOrDefault(name).Weight;

    /// <summary>A missing value is passed over.</summary>
    public void Add(string name, double? value, double weight = 1)
    {
        if (value is not { } known)
            return;
        var total = totals.GetValueOrDefault(name);
        totals[name] = (total.Sum + known * weight, total.Weight + weight);
    }

    public void Save(SavedState state)
    {
        foreach (var (name, (sum, weight)) in totals)
            state.Numbers[prefix + name] = [sum, weight];
    }

    public void Resume(SavedState state)
    {
        foreach (var (key, numbers) in state.Numbers.Where(entry => entry.Key.StartsWith(prefix, StringComparison.Ordinal)))
            totals[key[prefix.Length..]] = (numbers[0], numbers[1]);
    }
}
