using Levda.Engine.Systems;

namespace Levda.Engine.Observations.Operators;

/// <summary>The speed and the direction of a model's first two variables that are the components of one velocity.</summary>
internal abstract class Wind(Variable eastward, Variable northward) : SensorOperator
{
    public const string Speed = "speed";
    public const string Direction = "direction";

    // Keeps the gradients finite in a calm.
    private const double Breath = 1e-12;

    /// <summary>None if the model has no velocity.</summary>
    public static IEnumerable<SensorOperator> Of(IReadOnlyList<Variable> variables)
    {
        var pairs = from first in variables
                    from second in variables
                    where first.Units == second.Units && (Swaps(first.Name, second.Name, "u", "v") || Swaps(first.Title, second.Title, "eastward", "northward"))
                    select (first, second);
        return pairs.Take(1).SelectMany(pair => (SensorOperator[])[new OfSpeed(pair.first, pair.second), new OfDirection(pair.first, pair.second)]);
    }

    public override IReadOnlyList<FieldPoint> Needs(double x, double y) => [new(eastward.Name, x, y), new(northward.Name, x, y)];

    private static bool Swaps(string text, string other, string word, string counterpart) =>
        text.IndexOf(word, StringComparison.OrdinalIgnoreCase) is >= 0 and var place
        && other.Equals(text[..place] + counterpart + text[(place + word.Length)..], StringComparison.OrdinalIgnoreCase);

    private sealed class OfSpeed(Variable eastward, Variable northward) : Wind(eastward, northward)
    {
        public override Variable Quantity { get; } = new(Speed, "Wind speed", eastward.Units);

        public override Tensor Read(Tensor values) => (values.square().sum(-1) + Breath).sqrt();
    }

    /// <summary>Where it comes from, in degrees clockwise from north.</summary>
    private sealed class OfDirection(Variable eastward, Variable northward) : Wind(eastward, northward)
    {
        public override Variable Quantity { get; } = new(Direction, "Wind direction", "1");

        public override double? Turn => 360;

        public override Tensor Read(Tensor values) => torch.atan2(values.select(-1, 0), values.select(-1, 1) + Breath) * (180 / Math.PI) + 180;
    }
}
