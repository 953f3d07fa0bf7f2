namespace Levda.Engine.Systems;

/// <summary>Nearly linear waves that spread from a disturbed surface, with all else at rest.</summary>
internal interface IWaveSystem : ISystem
{
    /// <summary>The index of the surface's height among the variables.</summary>
    int SurfaceVariable { get; }
}
