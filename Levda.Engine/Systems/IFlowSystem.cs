namespace Levda.Engine.Systems;

/// <summary>A chaotic flow that is met in mid-course, and can go on for ever. Its simulator draws each run's start from the climate.</summary>
internal interface IFlowSystem : ISystem;
