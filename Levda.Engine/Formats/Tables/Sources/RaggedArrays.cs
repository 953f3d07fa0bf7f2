using Levda.Engine.Files;
using Levda.Engine.Formats.NetCdf;

namespace Levda.Engine.Formats.Tables.Sources;

/// <summary>Gives each row what its station, profile or trajectory has, where a file packs those end to end (CF conventions, section 9.3).</summary>
internal static class RaggedArrays
{
    /// <summary>The variables, with those of the features repeated along the rows.</summary>
    /// <exception cref="InputException">The counts or the indices do not fit.</exception>
    public static List<NetCdfVariable> AlongRows(List<NetCdfVariable> variables, NetCdfDimension[] dimensions)
    {
        if (dimensions is not [var rows])
            return variables;
        Dictionary<NetCdfDimension, int[]?> featureOfRow = new() { [rows] = null };

        // A profile may belong to a station in its turn.
        for (var reached = rows; Link(variables, reached) is var (outer, owners) && !featureOfRow.ContainsKey(outer); reached = outer)
            featureOfRow[outer] = featureOfRow[reached] is { } inner ? Array.ConvertAll(inner, feature => feature < 0 ? -1 : owners[feature]) : owners;
        return [.. variables.Where(variable => !IsLink(variable)).Select(variable =>
            variable.Dimensions.Count == (variable.Type == NetCdfType.Char ? 2 : 1) && featureOfRow.GetValueOrDefault(variable.Dimensions[0]) is { } features ? Repeated(variable, rows, features) : variable)];
    }

    private static bool IsLink(NetCdfVariable variable) => (variable.Attributes.Text("sample_dimension") ?? variable.Attributes.Text("instance_dimension")) is not null;

    /// <returns>The dimension of the features that those along a dimension belong to, and each one's feature or −1.</returns>
    private static (NetCdfDimension Outer, int[] Owners)? Link(List<NetCdfVariable> variables, NetCdfDimension inner)
    {
        if (variables.Find(variable => variable is { IsNumeric: true, Dimensions.Count: 1 } && variable.Attributes.Text("sample_dimension") == inner.Name) is { } counts)
        {
            var sizes = Array.ConvertAll(counts.ReadAll(), size => double.MaxNumber(0, size));
            return sizes.Sum() <= inner.Length
                ? (counts.Dimensions[0], [.. sizes.SelectMany((size, feature) => Enumerable.Repeat(feature, (int)size)).Concat(Enumerable.Repeat(-1, inner.Length)).Take(inner.Length)])
                : throw new InputException($"{UserFile.Quote(counts.Name)} in {counts.FileName} counts more rows than there are.");
        }

        var indices = variables.Find(variable => variable.IsNumeric && variable.Dimensions.SequenceEqual([inner]) && variable.Attributes.Text("instance_dimension") is not null);
        var outer = variables.SelectMany(variable => variable.Dimensions).FirstOrDefault(dimension => dimension.Name == indices?.Attributes.Text("instance_dimension"));
        return outer == default ? null : (outer, Array.ConvertAll(indices!.ReadAll(), feature => feature >= outer.Length
            ? throw new InputException($"{UserFile.Quote(indices.Name)} in {indices.FileName} names a feature beyond the {outer.Length:N0} that there are. They count from 0.")
            : feature >= 0 ? (int)feature : -1));
    }

    private static MemoryVariable Repeated(NetCdfVariable variable, NetCdfDimension rows, int[] features)
    {
        var attributes = new NetCdfAttributes();
        foreach (var name in variable.Attributes.Names.Intersect(["units", "standard_name", "calendar", "cf_role", "flag_values", "flag_meanings", "positive"]))
            attributes.CopyFrom(variable.Attributes, name);
        int[] shape = [.. variable.Dimensions.Select(dimension => dimension.Length)];
        var numbers = new Lazy<double[]>(variable.ReadAll);
        var texts = new Lazy<string[]>(() => variable.ReadText(new int[shape.Length], shape, shape.Length == 2 ? shape[1] : 1));
        var type = variable.IsText ? NetCdfType.String : variable.Type == NetCdfType.Float32 ? NetCdfType.Float32 : NetCdfType.Float64;
        return new(variable.FileName, variable.Name, [rows], attributes, row => features[row] < 0 ? double.NaN : numbers.Value[features[row]], type)
        {
            LocalName = variable.LocalName,
            Group = variable.Group,
            TextAt = row => texts.Value.ElementAtOrDefault(features[row]) ?? "",
        };
    }
}
