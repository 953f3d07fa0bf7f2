using Levda.Engine.Fields;
using Levda.Engine.Formats.Tables;
using Levda.Engine.Systems;

namespace Levda.Engine.Observations.Operators;

/// <summary>The levels of one field. An observation between two of them reads both, linearly, and its quantity is named like temp@37.5.</summary>
/// <param name="Whole">The field, whatever the level.</param>
/// <param name="Levels">Each with the index of its variable, ascending.</param>
internal sealed record Stack(Variable Whole, IReadOnlyList<(Variable Variable, int Index)> Levels)
{
    // As shares of the gap to the next level: what counts as on one, and how far the outermost ones reach.
    private const double OnLevel = 0.02;
    private const double PastTheEnd = 0.5;

    public Layer Lowest => Levels[0].Variable.Layer!;

    public Layer Highest => Levels[^1].Variable.Layer!;

    public static List<Stack> In(IReadOnlyList<Variable> variables) =>
    [
        .. from item in variables.Index()
           where item.Item.IsStacked
           group (item.Item, item.Index) by new Variable(item.Item.Layer!.Field, item.Item.Layer.Title, item.Item.Units) into levels
           select new Stack(levels.Key, [.. levels.OrderBy(level => level.Item.Layer!.Value)]),
    ];

    /// <summary>Null for a name that has none.</summary>
    public static double? LevelIn(ReadOnlySpan<char> quantity) => quantity.LastIndexOf('@') is >= 0 and var place ? CsvOutput.ReadNumber(quantity[(place + 1)..]) : null;

    /// <returns>The variable at or below a level, and the name of the quantity if it lies between two. Null beyond the field.</returns>
    public (int Variable, string? Quantity)? At(double level)
    {
        var (below, share) = Bracket(level);
        return share is not (>= -PastTheEnd and <= 1 + PastTheEnd) ? null
            : share < OnLevel ? (Levels[below].Index, null)
            : share > 1 - OnLevel ? (Levels[below + 1].Index, null)
            : (Levels[below].Index, FormattableString.Invariant($"{Whole.Name}@{level:G6}"));
    }

    public SensorOperator Reading(string quantity, double level)
    {
        var (below, share) = Bracket(level);
        return new Between(Whole with { Name = quantity }, Levels[below].Variable.Name, Levels[below + 1].Variable.Name, share);
    }

    private (int Below, double Share) Bracket(double level)
    {
        var below = Math.Clamp(Levels.Count(item => item.Variable.Layer!.Value <= level) - 1, 0, Levels.Count - 2);
        var (low, high) = (Levels[below].Variable.Layer!.Value, Levels[below + 1].Variable.Layer!.Value);
        return (below, (level - low) / (high - low));
    }

    private sealed class Between(Variable quantity, string below, string above, double share) : SensorOperator
    {
        public override Variable Quantity => quantity;

        public override IReadOnlyList<FieldPoint> Needs(double x, double y) => [new(below, x, y), new(above, x, y)];

        public override Tensor Read(Tensor values) => (1 - share) * values.select(-1, 0) + share * values.select(-1, 1);
    }
}
