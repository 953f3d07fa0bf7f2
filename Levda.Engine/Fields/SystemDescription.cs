using System.Text.Json.Serialization;
using Levda.Engine.Fields;
using Levda.Engine.Grids;

namespace Levda.Engine.Systems;

/// <summary>What a system's fields are. Model files and run folders store it, so it holds data only.</summary>
/// <param name="Name">The name on the command line.</param>
/// <param name="Title">The name on a page.</param>
/// <param name="Summary">A sentence for a newcomer.</param>
/// <param name="Grid">Where the fields lie.</param>
/// <param name="Times">When they are output.</param>
/// <param name="Variables">The fields, in the order of every tensor's variable axis.</param>
/// <param name="Parameters">The unknowns, whose ranges are the prior.</param>
public sealed record SystemDescription(
    string Name,
    string Title,
    string Summary,
    Grid Grid,
    TimeAxis Times,
    IReadOnlyList<Variable> Variables,
    IReadOnlyList<Parameter> Parameters)
{
    /// <summary>Fields that maps show beside <see cref="Variables"/>, made by <see cref="ISystem.Derive"/>.</summary>
    public IReadOnlyList<Variable> DerivedVariables { get; init; } = [];

    /// <summary>The variable, derived or not, that maps show first.</summary>
    public string MapVariable { get; init; } = Variables[0].Name;

    /// <summary>Grid points between sensors in the standard experiment. On the globe, 0 is a network that is dense on land.</summary>
    public int SensorStride { get; init; } = 1;

    /// <summary>How many of the first output times a run's mean scores leave out, while a method settles.</summary>
    public int SpinUpSteps { get; init; }

    /// <exception cref="InputException">The system has no such parameter, or the value is outside its range.</exception>
    internal void CheckParameter(string name, double value)
    {
        var parameter = Parameters.FirstOrDefault(parameter => parameter.Name == name) ?? throw InputException.For(
            "parameter",
            $"{Name} has no parameter '{name}'.{Spelling.Suggestion(name, Parameters.Select(known => known.Name))} {(Parameters.Count == 0 ? "It has none." : $"It has {string.Join(" and ", Parameters.Select(known => known.Name))}.")}");
        if (!(value >= parameter.Minimum && value <= parameter.Maximum))
            throw InputException.For("parameter", FormattableString.Invariant($"{name} must be between {parameter.Minimum} and {parameter.Maximum}, not {value}."));
    }
}

/// <param name="Name">The name in files.</param>
/// <param name="Title">The name on a page, and the CF long name.</param>
/// <param name="Units">CF units.</param>
public sealed record Variable(string Name, string Title, string Units)
{
    /// <summary>Set where it was taken from a field with levels.</summary>
    [JsonInclude]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    internal Layer? Layer { get; init; }

    /// <summary>Whether it is one of several levels of its field.</summary>
    internal bool IsStacked => Layer is not null && Layer.Field != Name;
}

public sealed record Parameter(string Name, string Title, string Units, double Minimum, double Maximum)
{
    /// <summary>The value at a fraction of the way through the range.</summary>
    internal double At(double fraction) => Minimum + fraction * (Maximum - Minimum);
}
