using Levda.Engine.Files;
using Levda.Engine.Formats.Gridded;
using Levda.Engine.Formats.Tables.Cells;
using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments.Inputs;

/// <summary>A truth's first fields from a user's file, brought to the system's grid and units.</summary>
internal sealed class InitialState
{
    private readonly CfGriddedFile file;
    private readonly Grid grid;

    private InitialState(CfGriddedFile file, Grid grid) => (this.file, this.grid) = (file, grid);

    /// <returns><c>[variables, y, x]</c>, from the file's first time.</returns>
    /// <exception cref="InputException">The file cannot be read, or does not give the whole state.</exception>
    public static float[] Read(string path, ISystem system)
    {
        using var file = CfGriddedFile.Open(path);
        var state = new InitialState(file, system.Description.Grid);
        return [.. system.Description.Variables.SelectMany((_, index) => state.Read(system, index))];
    }

    /// <summary>Starts a simulation, from the spec's initial state if it names one.</summary>
    /// <exception cref="InputException">That file cannot be used.</exception>
    public static ISimulation Start(ISimulator simulator, ISystem system, double[] parameters, Spec spec, Device device)
    {
        var values = spec.Get(RunSettings.InitialState) is { } path ? Read(path, system) : null;
        var simulation = simulator.Start([parameters], new RandomSource(spec.Get(CommonSettings.Seed)).Child("truth"));
        if (values is null)
            return simulation;
        var description = system.Description;
        using var fields = torch.tensor(values, [1, description.Variables.Count, description.Grid.Y.Count, description.Grid.X.Count], device: device);
        simulation.Restart(fields, [parameters]);
        return simulation;
    }

    private float[] Read(ISystem system, int index)
    {
        var variables = system.Description.Variables;
        var variable = variables[index];
        var surface = (system as IWaveSystem)?.SurfaceVariable;
        var isAlone = index == surface && file.Fields.Count == 1 && file.Find(variables.Select(other => other.Name)) is null;
        if ((isAlone ? file.Fields[0] : file.Find(variable.Name)) is { } field)
            return Regrid(field, variable);
        // Waves start from rest.
        if (surface is not null && index != surface)
            return new float[grid.Points];
        throw Refuse($"has no field {variable.Name}. Its fields are {UserFile.List(file.Fields.Select(other => other.Name))}");
    }

    private float[] Regrid(CfField field, Variable variable)
    {
        if (field.Run?.Length > 1 || field.Level?.Length > 1)
            throw Refuse($"holds several runs or levels of {variable.Name}, and a start is one");
        if (field.Grid.Mesh is not null)
            throw Refuse("is not on a regular grid");
        var units = UnitConversion.Between(field.Units == "1" ? null : field.Units, variable.Units)
            ?? throw Refuse($"gives {variable.Name} in {UserFile.Quote(field.Units)}, which cannot be turned into {variable.Units}");
        var values = field.ReadSlice();
        if (values.Count(float.IsNaN) is > 0 and var missing)
            throw Refuse($"lacks {missing:N0} values of {variable.Name}");
        if (field.Grid.Geographic != grid.Geographic)
            throw Refuse(grid.Geographic ? "is not on longitudes and latitudes" : "is on longitudes and latitudes, and the system on x and y");

        var given = field.Grid with { X = Align(field.Grid.X, grid.X), Y = Align(field.Grid.Y, grid.Y) };
        var geometry = given.Geometry;
        var stencils = from y in grid.Y.Coordinates from x in grid.X.Coordinates select geometry.Stencil(new Place(Inside(given.X, x), Inside(given.Y, y)));
        return [.. stencils.Select(stencil => (float)units.Apply(stencil.Sum(term => term.Weight * values[term.Point])))];

        static double Inside(Axis axis, double coordinate) =>
            axis.Period is null ? Math.Clamp(coordinate, axis.Coordinates[0], axis.Coordinates[^1]) : coordinate;
    }

    /// <summary>The file's axis in the system's units. Centres of cells may stop a cell short of the edges.</summary>
    private Axis Align(Axis given, Axis wanted)
    {
        var isIndices = given.Units == "1" && given.Coordinates.Select((value, index) => value == index).All(same => same);
        if (isIndices && given.Count == wanted.Count)
            return wanted;
        var units = grid.Geographic || given.Units == "1" ? UnitConversion.None : UnitConversion.Between(given.Units, wanted.Units)
            ?? throw Refuse($"gives {wanted.Name} in {UserFile.Quote(given.Units)}, which cannot be turned into {wanted.Units}");
        var axis = given with { Coordinates = [.. given.Coordinates.Select(units.Apply)], Period = given.Period * units.Scale };
        var (first, last) = (axis.Coordinates[0], axis.Coordinates[^1]);
        var cell = (last - first) / Math.Max(1, axis.Count - 1);
        if (axis.Period is null && (first - cell > wanted.Coordinates[0] || last + cell < wanted.Coordinates[^1]))
        {
            throw Refuse(FormattableString.Invariant(
                $"goes from {first:G6} to {last:G6} in {wanted.Name}, and must cover {wanted.Coordinates[0]:G7} to {wanted.Coordinates[^1]:G7} {wanted.Units}"));
        }
        return axis;
    }

    private InputException Refuse(string cause) => InputException.For(RunSettings.InitialState.Key, $"The initial state {file.File.Name} {cause}.");
}

