namespace Levda.Engine.Fields;

/// <summary>An ensemble of full fields, read a few members at a time so that they need never all be in memory.</summary>
internal interface IEnsembleFields
{
    int Members { get; }

    /// <returns><c>[count, variables, y, x]</c> in physical units. The caller may overwrite it.</returns>
    Tensor Read(int first, int count);

    /// <summary>As <see cref="Read"/>, for a caller that wants no others.</summary>
    Tensor ReadFirst(int count) => Read(0, count);

    /// <summary>Uncertainty that the members do not carry, as a variance <c>[variables, y, x]</c>. It counts in every score.</summary>
    Tensor? UnresolvedVariance() => null;

    /// <summary>The same for the derived variables, <c>[derived, y, x]</c>.</summary>
    Tensor? UnresolvedDerivedVariance() => null;

    /// <summary>The same members through far fewer fields, if they vary in few directions. Its tensors belong to the caller's dispose scope.</summary>
    FactoredFields? Factor() => null;

    /// <summary>Set where the members are not yet the estimate.</summary>
    Rescaling? Rescaling => null;
}

/// <summary>Turns Gaussian members into an estimate.</summary>
/// <param name="Calibrate">Maps their variance to the one that they should have, both <c>[variables, y, x]</c>.</param>
/// <param name="Warps">By variable, what is to be undone after that.</param>
internal sealed record Rescaling(Func<Tensor, Tensor> Calibrate, IReadOnlyList<Warp?> Warps);

/// <summary>Members as mean + mixing · departures.</summary>
/// <param name="Mean"><c>[1, variables, y, x]</c></param>
/// <param name="Mixing"><c>[members, rank]</c>. Its columns are centred and orthogonal, with a sample variance of 1.</param>
/// <param name="Departures"><c>[rank, variables, y, x]</c></param>
/// <param name="Products">The departures' products with each other, <c>[rank, rank]</c>.</param>
internal sealed record FactoredFields(Tensor Mean, Tensor Mixing, Tensor Departures, Tensor Products);

/// <param name="fields"><c>[members, variables, y, x]</c></param>
internal sealed class MemberFields(Tensor fields) : IEnsembleFields
{
    public int Members => (int)fields.shape[0];

    public Tensor Read(int first, int count) => fields.narrow(0, first, count).to(ScalarType.Float32, copy: true);
}
