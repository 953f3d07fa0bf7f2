using Levda.Engine.Files;
using Levda.Engine.Geometry;
using Levda.Engine.Systems;

namespace Levda.Engine.Observations.Operators;

/// <summary>All that a table's rows may measure: a system's variables, the quantities of its operators, and then its fields that have several levels.</summary>
internal sealed class Quantities
{
    private readonly Dictionary<string, SensorOperator> operators = [];
    private readonly Dictionary<string, SensorOperator> betweenLevels = [];
    private readonly List<Stack> stacks;

    /// <param name="system">The model's.</param>
    /// <param name="own">The user's operators. They go before the built-in ones.</param>
    /// <exception cref="InputException">One does not suit the system.</exception>
    public Quantities(SystemDescription system, IReadOnlyList<SensorOperator>? own = null)
    {
        System = system;
        if (own?.FirstOrDefault(item => IndexOf(item.Quantity.Name) >= 0) is { } clash)
            throw new InputException($"The operator {UserFile.Quote(clash.Quantity.Name)} has the name of one of the model's variables.");
        foreach (var item in (own ?? []).Concat(Wind.Of([.. system.Variables.Where(variable => !variable.IsStacked)])).Where(item => !HasVariableLike(item.Quantity)))
            operators.TryAdd(item.Quantity.Name, item);
        stacks = Stack.In(system.Variables);
        All = [.. system.Variables, .. operators.Values.Select(item => item.Quantity), .. stacks.Select(stack => stack.Whole)];
    }

    public SystemDescription System { get; }

    public IReadOnlyList<Variable> All { get; }

    /// <summary>The index of the model's only field, if it has but one.</summary>
    public int? Sole => System.Variables.Count == 1 ? 0 : stacks is [var only] && only.Levels.Count == System.Variables.Count ? All.Count - 1 : null;

    /// <summary>Null for a variable.</summary>
    /// <exception cref="InputException">A run goes on without the operators that it began with.</exception>
    public SensorOperator? OperatorOf(Observation observation) => observation.Sensor?.Quantity is not { } name ? null
        : operators.GetValueOrDefault(name) ?? BetweenLevels(name) ?? throw new InputException($"The run has observations of {UserFile.Quote(name)}, and no operator for them.");

    /// <summary>Null for a variable.</summary>
    public SensorOperator? OperatorAt(int index) => index < System.Variables.Count ? null : operators.GetValueOrDefault(All[index].Name);

    /// <summary>Null unless the quantity is a field with several levels.</summary>
    public Stack? StackAt(int index) => stacks.ElementAtOrDefault(index - System.Variables.Count - operators.Count);

    /// <exception cref="InputException">The operator needs what the model lacks.</exception>
    public Site[] SitesOf(SensorOperator reader, Place place) => reader.Needs(place.X, place.Y) is { Count: > 0 } needs
        ? [.. needs.Select(need => new Site(need.X, need.Y, IndexOf(need.Variable) is >= 0 and var variable ? variable : throw Lacks(reader, need.Variable)))]
        : throw new InputException($"The operator {UserFile.Quote(reader.Quantity.Name)} needs no value of the model.");

    private static InputException Lacks(SensorOperator reader, string variable) =>
        new($"The operator {UserFile.Quote(reader.Quantity.Name)} needs {UserFile.Quote(variable)}, which the model lacks.");

    private SensorOperator? BetweenLevels(string name)
    {
        if (!betweenLevels.ContainsKey(name) && Stack.LevelIn(name) is { } level && stacks.Find(stack => stack.Whole.Name == name[..name.LastIndexOf('@')]) is { } stack)
            betweenLevels[name] = stack.Reading(name, level);
        return betweenLevels.GetValueOrDefault(name);
    }

    private int IndexOf(string name) => System.Variables.Select(variable => variable.Name).ToList().IndexOf(name);

    private bool HasVariableLike(Variable quantity) => System.Variables.Any(variable =>
        variable.Name.Equals(quantity.Name, StringComparison.OrdinalIgnoreCase) || variable.Title.Equals(quantity.Title, StringComparison.OrdinalIgnoreCase));
}
