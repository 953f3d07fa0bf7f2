using Levda.Engine.Observations.Operators;

namespace Levda.Engine.Observations.Tables;

/// <summary>Collects a table's observations, and makes the checks that need all of them: numbers that stand for missing values, and repeats.</summary>
internal sealed class ObservationSieve(Quantities quantities, int capacity, bool guessMissingMarks)
{
    private const double AlwaysMissing = 1e20;

    // Details name the cell at fault, so for millions of rows they would outweigh the table.
    private const int MostDetails = 100_000;

    private static readonly double[] UsualMarks = [99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 32767, 32768];

    private readonly Observation[] observations = new Observation[capacity];
    private readonly bool[] dropped = new bool[capacity];
    private readonly List<(int Index, int Quantity)> possibleMarks = [];
    private readonly (double Low, double High)[] ranges = [.. quantities.All.Select(_ => (double.PositiveInfinity, double.NegativeInfinity))];
    private readonly List<RejectedObservation> rejected = [];
    private int count;

    /// <summary>How many differ only in value from another. It is known once they are finished.</summary>
    public int Disagreements { get; private set; }

    public void Reject(RejectedObservation item) => rejected.Add(rejected.Count < MostDetails || item.Detail is null ? item : item with { Detail = null });

    /// <param name="observation">One that passed the checks of its own row.</param>
    /// <param name="quantity">Its index in <see cref="Quantities.All"/>.</param>
    /// <param name="written">Its value before any change of units.</param>
    public void Add(Observation observation, int quantity, double written)
    {
        if (count == capacity)
            throw new InputException("The table grew while it was being read.");
        if (Math.Abs(written) >= AlwaysMissing)
        {
            Reject(RejectedObservation.Of(observation, quantities.System, RejectionReason.MissingValue) with { Value = null });
            return;
        }

        ref var range = ref ranges[quantity];
        if (guessMissingMarks && UsualMarks.AsSpan().Contains(Math.Abs(written)))
            possibleMarks.Add((count, quantity));
        else
            range = (Math.Min(range.Low, observation.Value), Math.Max(range.High, observation.Value));
        observations[count++] = observation;
    }

    public ObservationTableContent Finish()
    {
        DropMissingMarks();
        var order = OrderByTime();
        for (int start = 0, end = 1; start < order.Length; end++)
        {
            if (end < order.Length && observations[order[end]].Time == observations[order[start]].Time)
                continue;
            DropRepeats(order.AsSpan(start..end));
            start = end;
        }

        var kept = new Observation[order.Count(index => !dropped[index])];
        var next = 0;
        foreach (var index in order.Where(index => !dropped[index]))
            kept[next++] = observations[index];
        return new(kept, [.. rejected.OrderBy(item => item.Row)])
        {
            Notes = Disagreements == 0 ? [] : [$"Observations that differ only in value from another are used as separate measurements: {Disagreements:N0}."],
        };
    }

    /// <summary>99999 is an ordinary pressure in Pa, so a usual mark counts only where it lies far outside the variable's other values.</summary>
    private void DropMissingMarks()
    {
        var detail = $"the number is far from the others and taken as a mark for a missing one. To keep it, give {TableSettings.Missing.Flag} none";
        foreach (var (index, quantity) in possibleMarks)
        {
            var (low, high) = ranges[quantity];
            var margin = Math.Max(high - low, 0.1 * Math.Max(Math.Abs(low), Math.Abs(high)));
            if (low > high || observations[index].Value < low - margin || observations[index].Value > high + margin)
                Drop(index, RejectionReason.MissingValue, detail);
        }
    }

    private int[] OrderByTime()
    {
        int[] order = [.. Enumerable.Range(0, count).Where(index => !dropped[index])];
        Array.Sort(Array.ConvertAll(order, index => observations[index].Time), order);
        return order;
    }

    /// <summary>Leaves the observations of one time in the order of the file.</summary>
    private void DropRepeats(Span<int> simultaneous)
    {
        simultaneous.Sort((first, second) => Compare(observations[first], observations[second]) is not 0 and var sign ? sign : first - second);
        for (var place = 1; place < simultaneous.Length; place++)
        {
            var (earlier, later) = (observations[simultaneous[place - 1]], observations[simultaneous[place]]);
            if (Compare(earlier, later) == 0)
                Drop(simultaneous[place], RejectionReason.Repeat, null);
            else if (Compare(earlier, later with { Value = earlier.Value }) == 0)
                Disagreements++;
        }

        simultaneous.Sort();
    }

    private static int Compare(in Observation first, in Observation second) =>
        first.X != second.X ? first.X.CompareTo(second.X)
        : first.Y != second.Y ? first.Y.CompareTo(second.Y)
        : first.Variable != second.Variable ? first.Variable - second.Variable
        : first.Sensor != second.Sensor ? string.CompareOrdinal(first.Sensor?.ToString(), second.Sensor?.ToString())
        : first.Value.CompareTo(second.Value);

    private void Drop(int index, RejectionReason reason, string? detail)
    {
        dropped[index] = true;
        Reject(RejectedObservation.Of(observations[index], quantities.System, reason) with { Detail = detail });
    }
}
