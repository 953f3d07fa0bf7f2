namespace Levda.Engine.Scoring;

/// <summary>An ensemble of full fields, read a few members at a time so that they need never all be in memory.</summary>
internal interface IEnsembleFields
{
    int Members { get; }

    /// <returns><c>[count, variables, y, x]</c> in physical units. The caller may overwrite it.</returns>
    Tensor Read(int first, int count);

    /// <summary>Uncertainty that the members do not carry, as a variance <c>[variables, y, x]</c>. It counts in every score.</summary>
    Tensor? UnresolvedVariance() => null;
}

/// <param name="fields"><c>[members, variables, y, x]</c></param>
internal sealed class MemberFields(Tensor fields) : IEnsembleFields
{
    public int Members => (int)fields.shape[0];

    public Tensor Read(int first, int count) => fields.narrow(0, first, count).to(ScalarType.Float32, copy: true);
}
