using Levda.Engine.Systems;

namespace Levda.Engine.Fields;

/// <summary>One level of a field. Where a model has several, each is a variable of its own, and they follow each other.</summary>
/// <param name="Field">The field's name.</param>
/// <param name="Title">The field's.</param>
/// <param name="Axis">The name of the vertical dimension.</param>
/// <param name="Value">On that.</param>
/// <param name="Units">Its units.</param>
/// <param name="Positive">Its direction, <c>up</c> or <c>down</c>, if the file says.</param>
internal sealed record Layer(string Field, string Title, string Axis, double Value, string Units, string? Positive)
{
    public Variable AsOneOfSeveral(string units) => new(
        FormattableString.Invariant($"{Field}_{Value:G7}"),
        FormattableString.Invariant($"{Title} at {(Units == "1" ? $"{Axis} {Value:G6}" : $"{Value:G6} {Units}")}"),
        units)
    { Layer = this };
}
