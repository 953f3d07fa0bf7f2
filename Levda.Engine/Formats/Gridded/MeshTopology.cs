using Levda.Engine.Files;
using Levda.Engine.Formats.NetCdf;

namespace Levda.Engine.Formats.Gridded;

/// <summary>Which nodes make the faces of a mesh, as UGRID states it and as FVCOM, ADCIRC and the like name it.</summary>
internal static class MeshTopology
{
    private const int MostCorners = 12;

    private static readonly string[] UsualNames = ["nv", "element", "elements", "elem", "ele", "tri", "triangles", "face_nodes", "connectivity"];

    /// <summary>The places of the nodes and faces of UGRID meshes, as far as they are not known already.</summary>
    public static IEnumerable<CfPlaces> PlacesIn(NetCdfFile file, List<CfPlaces> known)
    {
        foreach (var mesh in file.Variables.Where(variable => variable.Attributes.Text("cf_role") == "mesh_topology"))
        {
            if (Named(file, mesh, "node_coordinates") is not [{ Dimensions: [var nodes] } x, var y, ..] || !x.Dimensions.SequenceEqual(y.Dimensions))
                continue;
            (x, y) = CfCoordinate.RoleOf(x) == CfRole.Y ? (y, x) : (x, y);
            if (IsNew(nodes))
                yield return new CfPlaces(file, x, y, [nodes]);
            if (Named(file, mesh, "face_node_connectivity") is [{ Dimensions.Count: 2 } corners] && FacesOf(corners) is var faces && IsNew(faces))
                yield return new CfPlaces(file, Centres(x, corners, faces), Centres(y, corners, faces), [faces]);
        }

        bool IsNew(NetCdfDimension dimension) => !known.Exists(places => places.Dimensions.SequenceEqual([dimension]));
    }

    /// <summary>Three nodes for each. A face with more corners is cut up. Empty for a bare cloud, and for values on the faces.</summary>
    /// <exception cref="InputException">The file names a node that it lacks.</exception>
    public static int[] TrianglesOf(NetCdfFile file, NetCdfDimension nodes)
    {
        var stated = from mesh in file.Variables
                     where Named(file, mesh, "node_coordinates") is [var x, ..] && x.Dimensions.SequenceEqual([nodes])
                     from list in Named(file, mesh, "face_node_connectivity")
                     select list;
        var usual = file.Variables.Where(variable => variable.Attributes.Text("cf_role") == "face_node_connectivity" || UsualNames.Contains(variable.LocalName.ToLowerInvariant()));
        var corners = stated.Concat(usual).FirstOrDefault(list =>
            list is { IsNumeric: true, Dimensions.Count: 2 } && !list.Dimensions.Contains(nodes) && list.Dimensions.Min(dimension => dimension.Length) is >= 1 and <= MostCorners);
        return corners is null ? [] : [.. Polygons(corners, nodes.Length).SelectMany(face => Enumerable.Range(2, Math.Max(0, face.Length - 2)).SelectMany(last => new[] { face[0], face[last - 1], face[last] }))];
    }

    private static List<NetCdfVariable> Named(NetCdfFile file, NetCdfVariable mesh, string attribute) =>
        [.. (mesh.Attributes.Text(attribute) ?? "").Split(' ').Select(file.Find).OfType<NetCdfVariable>().Where(variable => variable.IsNumeric)];

    private static NetCdfDimension FacesOf(NetCdfVariable corners) => corners.Dimensions[corners.Dimensions[1].Length is >= 3 and <= MostCorners ? 0 : 1];

    private static IEnumerable<int[]> Polygons(NetCdfVariable corners, int nodes)
    {
        var (values, faces) = (corners.ReadAll(), FacesOf(corners));
        var (width, isByFace) = (values.Length / Math.Max(1, faces.Length), faces == corners.Dimensions[0]);
        var first = corners.Attributes.Number("start_index") ?? (values.Contains(0) && !values.Contains(nodes) ? 0 : 1);
        if (values.Any(value => value - first >= nodes))
            throw new InputException($"{UserFile.Quote(corners.Name)} in {corners.FileName} names nodes beyond the {nodes:N0} that there are.");
        return Enumerable.Range(0, faces.Length).Select(face => Enumerable.Range(0, width)
            .Select(corner => values[isByFace ? face * width + corner : corner * faces.Length + face] - first)
            .Where(node => node >= 0)
            .Select(node => (int)node)
            .ToArray());
    }

    private static MemoryVariable Centres(NetCdfVariable ofNodes, NetCdfVariable corners, NetCdfDimension faces)
    {
        var turn = new CfCoordinate(faces, ofNodes).IsLongitude ? 360 : double.PositiveInfinity;
        var centres = new Lazy<double[]>(() =>
        {
            var values = ofNodes.ReadAll();
            return [.. Polygons(corners, values.Length).Select(face =>
                face.Length == 0 ? double.NaN : values[face[0]] + face.Average(node => Math.IEEERemainder(values[node] - values[face[0]], turn)))];
        });
        var attributes = NetCdfAttributes.Of(("units", ofNodes.Units), ("standard_name", ofNodes.Attributes.Text("standard_name")));
        return new(ofNodes.FileName, ofNodes.Name, [faces], attributes, face => centres.Value[face]);
    }
}
