using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Parametric;
using Levda.Engine.Training.Common;

namespace Levda.Engine.Training.Parametric;

/// <summary>
/// Fits a cosine series over the parameters to each mode at each clock node. This is Gaussian-process
/// regression with a Matérn spectrum. A flow grows rough in its parameters over time, and small modes sooner than
/// large ones, so each node and band of modes gets the spectrum with the least leave-one-out error.
/// Its tensors belong to the caller's dispose scope.
/// </summary>
internal sealed class ChartFit
{
    private const int MostFeatures = 1024;

    // A few random mixtures of a band's modes rank the spectra nearly as well as all of them.
    private const int Mixtures = 6;

    private static readonly double[] Wavenumbers = [0.7, 1.4, 2.5, 4, 7, 14, 30];
    private static readonly double[] Smoothnesses = [0.75, 1.5, 3, 10];
    private static readonly double[] Ridges = [1e-7, 1e-4];

    private readonly Tensor harmonics;
    private readonly Tensor design;
    private readonly Tensor targets;
    private readonly (long First, long Count)[] bands;
    private readonly Tensor sketch;

    /// <param name="parameters">In the unit box, <c>[runs, parameters]</c>.</param>
    /// <param name="targets"><c>[nodes, runs, modes]</c></param>
    /// <param name="random">Draws the mixtures.</param>
    public ChartFit(Tensor parameters, Tensor targets, RandomSource random)
    {
        using var features = CosineFeatures.Lowest((int)Math.Min(MostFeatures, parameters.shape[0] * 3 / 2), (int)parameters.shape[1], parameters.device);
        (harmonics, design, this.targets) = (features.Harmonics.to(ScalarType.Float64), features.Of(parameters).to(ScalarType.Float64), targets);
        long[] edges = [.. ((long[])[0, 8, 48, 256]).Where(edge => edge < targets.shape[2]), targets.shape[2]];
        bands = [.. edges.Zip(edges[1..], (first, next) => (first, next - first))];
        sketch = torch.cat([.. bands.Select(band => targets.narrow(2, band.First, band.Count).matmul(random.Normal(targets.device, band.Count, Mixtures)))], 2)
            .transpose(0, 1).flatten(1).to(ScalarType.Float64);
    }

    /// <param name="negligible">The RMS length by which dropping the last features may change the coefficients.</param>
    /// <param name="progress">Is told how far the fit is.</param>
    /// <returns>The features, and their weights <c>[nodes, features, modes]</c>.</returns>
    public (CosineFeatures Features, Tensor Weights) Solve(double negligible, TrainingProgress progress)
    {
        var stretches = ChooseStretches();
        Spectrum[] spectra = [.. from wavenumber in Wavenumbers from smoothness in Smoothnesses from ridge in Ridges select new Spectrum(wavenumber, smoothness, ridge, stretches)];
        var errors = spectra.Select((spectrum, index) =>
        {
            progress.Report(0.3 + 0.6 * index / spectra.Length);
            return LeaveOneOutErrors(spectrum);
        }).ToList();

        var weights = torch.empty([targets.shape[0], design.shape[1], targets.shape[2]], device: targets.device);
        foreach (var cells in Enumerable.Range(0, errors[0].Length).GroupBy(cell => Enumerable.Range(0, spectra.Length).MinBy(index => errors[index][cell])))
        {
            using var scope = torch.NewDisposeScope();
            var solver = Variances(spectra[cells.Key]).unsqueeze(1) * design.t().mm(InverseKernel(spectra[cells.Key]));
            foreach (var (node, band) in cells.Select(cell => (cell / bands.Length, bands[cell % bands.Length])))
            {
                using var cellScope = torch.NewDisposeScope();
                weights[node].narrow(1, band.First, band.Count).copy_(solver.mm(targets[node].narrow(1, band.First, band.Count).to(ScalarType.Float64)));
            }
        }

        var tails = weights.norm(2).square().mean([0]).flip(0).cumsum(0);
        var kept = Math.Max(1, (tails > negligible * negligible).sum().ToInt64());
        return (new CosineFeatures(harmonics.narrow(1, 0, kept).to(ScalarType.Float32)), weights.narrow(1, 0, kept).contiguous());
    }

    /// <summary>How much faster the fields change along each parameter than along the first.</summary>
    private double[] ChooseStretches()
    {
        double[] stretches = [.. Enumerable.Repeat(1.0, (int)harmonics.shape[0])];
        for (var axis = 1; axis < stretches.Length; axis++)
        {
            stretches = ((double[])[0.25, 0.5, 1, 2, 4]).Select(stretch => (double[])[.. stretches[..axis], stretch, .. stretches[(axis + 1)..]]).MinBy(trial =>
            {
                var errors = ((double[])[1.4, 4]).SelectMany(wavenumber => ((double[])[1.5, 10]).Select(smoothness => LeaveOneOutErrors(new Spectrum(wavenumber, smoothness, 1e-6, trial)))).ToList();
                return Enumerable.Range(0, errors[0].Length).Sum(cell => errors.Min(error => error[cell]));
            })!;
        }

        return stretches;
    }

    /// <returns>The sum of squares for each node and band.</returns>
    private double[] LeaveOneOutErrors(Spectrum spectrum)
    {
        using var scope = torch.NewDisposeScope();
        var inverse = InverseKernel(spectrum);
        return (inverse / inverse.diagonal().unsqueeze(1)).mm(sketch).pow_(2).sum(dim: 0).view(-1, Mixtures).sum(1).ToDoubles();
    }

    private Tensor InverseKernel(Spectrum spectrum)
    {
        var kernel = (design * Variances(spectrum)).mm(design.t());
        kernel.diagonal().add_(spectrum.Ridge * kernel.diagonal().mean());
        return torch.linalg.cholesky(kernel).cholesky_inverse();
    }

    private Tensor Variances(Spectrum spectrum)
    {
        var scaled = harmonics / (torch.tensor(spectrum.Stretches, device: harmonics.device).unsqueeze(1) * spectrum.Wavenumber);
        var decay = (1 + scaled.square().sum(dim: 0) / (2 * spectrum.Smoothness)).pow(-spectrum.Smoothness - harmonics.shape[0] / 2.0);

        // A cosine stands for two wavenumbers, and a constant for one.
        return decay * harmonics.sign().sum(dim: 0).exp2();
    }

    private sealed record Spectrum(double Wavenumber, double Smoothness, double Ridge, double[] Stretches);
}
