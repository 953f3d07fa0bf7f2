using System.Numerics;
using Levda.Engine.Methods.Gaussian;
using MathNet.Numerics.Optimization;
using Numbers = MathNet.Numerics.LinearAlgebra.Vector<double>;

namespace Levda.Engine.Methods.Calibrating;

/// <summary>The terms of an <see cref="ErrorModel"/> that a fit may change.</summary>
[Flags]
internal enum Terms
{
    None = 0,
    Variability = 1,
    Noise = 2,
    Local = 4,
}

/// <summary>
/// Fits an <see cref="ErrorModel"/> so that each station is best predicted from the others of its step, by the logarithmic
/// score (Sundararajan and Keerthi 2001). It works on a sample of small dense problems, and needs the caller's dispose scope.
/// </summary>
internal sealed class CovarianceFit
{
    private const int PatchSize = 120;
    private const int MostPatches = 48;
    private const double MostWork = 8.0 * PatchSize * PatchSize * PatchSize;
    private const int TrialsPerUnknown = 18;

    // Neighbouring stations are alike, and so are successive steps. Only one in so many counts as news.
    private const double StationsPerNews = 2;
    private const double FewestStepsPerNews = 2;

    // What a term must take off the deviance to stay.
    private const double PriceOfTerm = 8;

    private readonly List<Patch> patches = [];
    private readonly Tensor covariance;
    private readonly double variance;
    private readonly double usualNoise;
    private readonly double usualGap;

    /// <param name="fields">The prior.</param>
    /// <param name="series">The readings.</param>
    /// <param name="variance">The variable's, in the record.</param>
    /// <param name="usualNoise">The noise to expect before any fit.</param>
    /// <param name="covariance">The state's, where it is not the prior's.</param>
    public CovarianceFit(LinearFields fields, Series series, double variance, double usualNoise, Tensor? covariance = null)
    {
        this.covariance = covariance ?? fields.PriorCovariance;
        (this.variance, this.usualNoise) = (variance, usualNoise);
        var active = series.Where(index => !series.IdleSteps.Contains(series.Readings[index].Step));

        // Steps of the golden ratio spread the sample over the stretch.
        var work = 0.0;
        foreach (var pattern in active.Patterns().Index().OrderByDescending(item => item.Item.Steps).ThenBy(item => item.Index * 0.6180339887 % 1).Take(MostPatches))
        {
            if (work >= MostWork)
                break;
            patches.Add(PatchOf(fields, active, pattern.Item));
            work += Math.Pow(patches[^1].Known.shape[0], 3);
        }

        var gaps = patches.Where(patch => patch.Known.shape[0] > 1).Select(patch => patch.Distances.sort(1).Values.select(1, 1).median().ToDouble());
        usualGap = Math.Max(0.1, gaps.DefaultIfEmpty(1).Average());
    }

    /// <summary>For how many steps the residuals stay alike.</summary>
    public double StepsPerNews { get; init; }

    /// <summary>The best of some sets of terms, where each term has its price.</summary>
    public ErrorModel Choose(params Terms[] candidates) =>
        candidates.Select(Fit).MinBy(fit => fit.Deviance + PriceOfTerm * BitOperations.PopCount((uint)fit.Terms)).Model;

    /// <summary>In a large network, half of a patch is a cluster that shows the short distances, and half is spread over all.</summary>
    private Patch PatchOf(LinearFields fields, Series series, Pattern pattern)
    {
        var all = Enumerable.Range(0, pattern.Stations.Length);
        var centre = series.Stations[pattern.Stations[patches.Count % pattern.Stations.Length]].Position;
        var cluster = all.OrderBy(row => Vector4.DistanceSquared(series.Stations[pattern.Stations[row]].Position, centre)).Take(PatchSize / 2);
        var scattered = all.Select(row => (row + patches.Count * PatchSize) % pattern.Stations.Length);
        int[] rows = [.. cluster.Union(scattered).Take(PatchSize)];
        var stations = Array.ConvertAll(rows, row => series.Stations[pattern.Stations[row]]);
        var sites = Array.ConvertAll(stations, station => station.Site);
        var slopes = fields.SlopesAt(sites);
        return new Patch(
            slopes.mm(covariance).mm(slopes.t()),
            fields.Column(stations.SelectMany(from => stations.Select(to => (double)Vector4.Distance(from.Position, to.Position)))).view(rows.Length, -1),
            fields.Column(stations.Select(station => station.Stated + 1e-8 * variance)).flatten(),
            fields.Column(fields.OutsideAt(sites)).flatten(),
            fields.Column(rows.SelectMany(row => pattern.Readings.Skip(row * pattern.Steps).Take(pattern.Steps)).Select(index => series.Readings[index].Value)).view(rows.Length, -1));
    }

    private (ErrorModel Model, double Deviance, Terms Terms) Fit(Terms terms)
    {
        var unknowns = BitOperations.PopCount((uint)terms) + (terms.HasFlag(Terms.Local) ? 1 : 0);
        var best = (Model: ModelOf(terms, new double[unknowns]), Deviance: double.MaxValue, terms);
        var start = Numbers.Build.Dense(unknowns);
        try
        {
            if (unknowns == 0 || patches.Count == 0)
                Try(start);
            else
                NelderMeadSimplex.Minimum(ObjectiveFunction.Value(Try), start, start + 0.7, 1e-5, TrialsPerUnknown * unknowns);
        }
        catch (MaximumIterationsException)
        {
            // The best so far is near enough.
        }

        return best;

        // The unknowns are scaled so that their own prior is standard normal.
        double Try(Numbers scaled)
        {
            var model = ModelOf(terms, [.. scaled]);
            var deviance = patches.Sum(patch => patch.Deviance(model)) / (StationsPerNews * Math.Max(FewestStepsPerNews, StepsPerNews)) + scaled * scaled;
            if (deviance < best.Deviance)
                best = (model, deviance, terms);
            return deviance;
        }
    }

    private ErrorModel ModelOf(Terms terms, double[] scaled)
    {
        var next = new Queue<double>(scaled);
        return new ErrorModel(
            terms.HasFlag(Terms.Variability) ? Draw(1, spread: 1, reach: 4) : 1,
            terms.HasFlag(Terms.Noise) ? Draw(usualNoise, spread: 2.5, reach: 9) : 0,
            terms.HasFlag(Terms.Local) ? new(Draw(0.1 * variance, spread: 2.5, reach: 9), Draw(2 * usualGap, spread: 1.2, reach: 3.5)) : default);

        double Draw(double usual, double spread, double reach) => usual * Math.Exp(Math.Clamp(spread * next.Dequeue(), -reach, reach));
    }

    /// <param name="Modal">The modes' covariance between its stations.</param>
    /// <param name="Distances">Between them.</param>
    /// <param name="Known">Their stated variances.</param>
    /// <param name="Outside">The record's variance outside its modes, at each.</param>
    /// <param name="Values"><c>[stations, steps]</c></param>
    private sealed record Patch(Tensor Modal, Tensor Distances, Tensor Known, Tensor Outside, Tensor Values)
    {
        // A worse score than any real one, which the search can still do arithmetic with.
        private const double Hopeless = 1e100;

        private readonly Tensor products = Values.mm(Values.t());

        public double Deviance(ErrorModel model)
        {
            using var scope = torch.NewDisposeScope();
            var covariance = model.Local.Variance > 0 ? model.Local.At(Distances).add_(Modal, model.Variability) : Modal * model.Variability;
            covariance.diagonal().add_((Outside * model.Variability - model.Local.Variance).clamp_min_(0).add_(Known).add_(model.Noise));
            var (root, failure) = torch.linalg.cholesky_ex(covariance);
            if (failure.ToInt32() != 0)
                return Hopeless;
            var precision = root.cholesky_inverse();
            var squares = Values.shape[1] < Values.shape[0] ? precision.mm(Values).pow_(2).sum(1) : precision.mm(products).mul_(precision).sum(1);
            return double.MinNumber(Hopeless, (squares / precision.diagonal() - precision.diagonal().log() * Values.shape[1]).sum().ToDouble());
        }
    }
}
