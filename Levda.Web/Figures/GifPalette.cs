using System.Numerics;

namespace Levda.Web.Figures;

/// <summary>A few colours that stand for those of some pixels, found by splitting the group that they fit worst (median cut).</summary>
internal sealed class GifPalette
{
    private readonly Vector3[] centres;
    private readonly Dictionary<int, byte> nearest = [];

    /// <param name="pixels">Red, green, blue and opacity.</param>
    /// <param name="most">How many colours it may have.</param>
    public GifPalette(byte[] pixels, int most)
    {
        // The root of the count keeps a rare colour, such as a line's, from being outvoted.
        var colours = KeysOf(pixels).CountBy(key => key).Select(item => (Colour: ColourOf(item.Key), Weight: MathF.Sqrt(item.Value)));
        List<Group> groups = [new([.. colours])];
        while (groups.Count < most - 1 && groups.MaxBy(group => group.Error) is { Members.Length: > 1 } worst)
        {
            groups.Remove(worst);
            groups.AddRange(worst.Halves());
        }

        // The page stays pure white.
        centres = [new(255), .. groups.Select(group => Vector3.Round(group.Centre))];
    }

    /// <summary>Red, green and blue for each.</summary>
    public byte[] Colours => [.. centres.SelectMany(centre => (byte[])[(byte)centre.X, (byte)centre.Y, (byte)centre.Z])];

    public byte[] IndicesOf(byte[] pixels) => [.. KeysOf(pixels).Select(key => nearest.TryGetValue(key, out var known) ? known : nearest[key] = Nearest(ColourOf(key)))];

    /// <summary>Colours that differ in their lowest two bits count as one.</summary>
    private static IEnumerable<int> KeysOf(byte[] pixels) => Enumerable.Range(0, pixels.Length / 4).Select(index => (pixels[4 * index] << 16 | pixels[4 * index + 1] << 8 | pixels[4 * index + 2]) & 0xfcfcfc);

    private static Vector3 ColourOf(int key) => new Vector3(key >> 16, key >> 8 & 0xff, key & 0xff) * (255f / 0xfc);

    private byte Nearest(Vector3 colour) => (byte)Enumerable.Range(0, centres.Length).MinBy(index => Vector3.DistanceSquared(centres[index], colour));

    private sealed class Group
    {
        private readonly Vector3 squares;

        public Group((Vector3 Colour, float Weight)[] members)
        {
            Members = members;
            Centre = members.Aggregate(Vector3.Zero, (sum, member) => sum + member.Weight * member.Colour) / members.Sum(member => member.Weight);
            squares = members.Aggregate(Vector3.Zero, (sum, member) => sum + member.Weight * (member.Colour - Centre) * (member.Colour - Centre));
        }

        public (Vector3 Colour, float Weight)[] Members { get; }

        public Vector3 Centre { get; }

        public float Error => Vector3.Sum(squares);

        public Group[] Halves()
        {
            var axis = Enumerable.Range(0, 3).MaxBy(index => squares[index]);
            var sorted = Members.OrderBy(member => member.Colour[axis]).ToArray();
            var split = Math.Clamp(sorted.Count(member => member.Colour[axis] < Centre[axis]), 1, sorted.Length - 1);
            return [new(sorted[..split]), new(sorted[split..])];
        }
    }
}
