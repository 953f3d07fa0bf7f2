using Levda.Engine.Specs;

namespace Levda.Engine.Surrogates.Parametric;

/// <summary>The size of a <see cref="CoordinateNetwork"/>, which its model's manifest records.</summary>
internal static class CoordinateSettings
{
    public static Setting<int> Layers { get; } =
        Setting.WholeNumber("decoderLayers", "Decoder layers", "Hidden layers of the coordinate network.", 4, 1, 64) with { Advanced = true };

    public static Setting<int> Width { get; } =
        Setting.WholeNumber("decoderWidth", "Decoder width", "Units in each layer of the coordinate network.", 64, 4, 4096) with { Advanced = true };
}
