using Levda.Engine.Fields;
using Levda.Engine.Runtime;
using MathNet.Numerics.Distributions;

namespace Levda.Engine.Scoring;

/// <summary>One variable's whole field in evenly chosen members of an ensemble. Its tensor belongs to the dispose scope that made it.</summary>
internal sealed class MemberPlanes
{
    private const int MostMembers = 100;

    private readonly int variable;
    private readonly int stride;

    public MemberPlanes(int variable, int members, int points, Device device)
    {
        this.variable = variable;
        stride = (members + MostMembers - 1) / MostMembers;
        Values = torch.empty([(members + stride - 1) / stride, points], device: device);
    }

    /// <summary><c>[chosen members, points]</c></summary>
    public Tensor Values { get; }

    public PlaneError? Error { get; private set; }

    /// <param name="first">The index of the first of these members.</param>
    /// <param name="fields"><c>[count, variables, y, x]</c></param>
    public void Take(int first, Tensor fields)
    {
        var row = (first + stride - 1) / stride;
        var chosen = fields.select(1, variable).slice(0, row * stride - first, fields.shape[0], stride);
        Values.narrow(0, row, chosen.shape[0]).copy_(chosen.flatten(1));
    }

    public void Take(FactoredFields factors)
    {
        var mixing = factors.Mixing.slice(0, 0, factors.Mixing.shape[0], stride);
        Values.copy_(factors.Mean.select(1, variable).flatten(1));
        Values.addmm_(mixing, factors.Departures.select(1, variable).flatten(1));
    }

    /// <summary>
    /// Notes the error that the members do not carry, given its variance <c>[variables, y, x]</c>. A member has the same
    /// draw at every time. Fresh draws would raise every member's highest value, which an unbiased error does not.
    /// </summary>
    public void Disturb(Tensor unresolved)
    {
        var count = (int)Values.shape[0];
        var shuffle = new RandomSource(0).Child("planes");
        float[] draws = [.. Enumerable.Range(0, count).Select(rank => (float)Normal.InvCDF(0, 1, (rank + 0.5) / count)).OrderBy(_ => shuffle.Uniform())];
        Error = new PlaneError(unresolved[variable].sqrt().ToFloats(), draws);
    }
}

/// <summary>A member's error at a point is its draw times that point's standard deviation.</summary>
internal sealed record PlaneError(float[] Sigmas, float[] Draws);
