namespace Levda.Engine.Systems.Atmosphere;

/// <summary>What drives one run of the atmosphere. States and tendencies are those of <see cref="ShallowWaterEquations"/>.</summary>
internal interface IForcing
{
    /// <summary>Takes the system's parameters, in physical units.</summary>
    void Set(double[] parameters);

    /// <summary>Adds its part of the tendency at a time in seconds.</summary>
    void AddTo(Span<float> tendency, ReadOnlySpan<float> state, double time);
}
