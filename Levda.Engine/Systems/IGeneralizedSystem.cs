namespace Levda.Engine.Systems;

/// <summary>A system whose parameters fix its start, and that has a variant in which the start itself is unknown.</summary>
internal interface IGeneralizedSystem : ISystem
{
    /// <summary>It has the same name, grid and variables. Its simulator draws each run's start.</summary>
    ISystem Anywhere { get; }
}
