namespace Levda.Engine.Surrogates;

/// <summary>A system whose equations are cheap and differentiable enough to serve as their own surrogate.</summary>
internal interface IExactSurrogate
{
    Surrogate CreateSurrogate(Device device);
}
