using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Records;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Fitting;

namespace Levda.Engine.Training.Records;

/// <param name="Before">States, <c>[changes, latent]</c>.</param>
/// <param name="After">The modes' coefficients one step later, <c>[changes, modes]</c>.</param>
/// <param name="Lengths">How many changes each unbroken run has, in their order.</param>
internal sealed record StepChanges(Tensor Before, Tensor After, IReadOnlyList<int> Lengths)
{
    public long Count => Before.shape[0];

    /// <summary>The changes that begin some consecutive ones of one run.</summary>
    public IEnumerable<long> Starts(int steps)
    {
        long first = 0;
        foreach (var length in Lengths)
        {
            for (var offset = 0; offset + steps <= length; offset++)
                yield return first + offset;
            first += length;
        }
    }
}

/// <summary>Learns one step of a record's coefficients, and the error that remains. Held-out data decide every choice. It needs the caller's dispose scope.</summary>
/// <param name="training">The changes to fit.</param>
/// <param name="heldOut">Those that judge the fit.</param>
/// <param name="amplitudes">The size of each mode, <c>[modes]</c>.</param>
internal sealed class StepFit(StepChanges training, StepChanges heldOut, Tensor amplitudes)
{
    private const int Batch = 256;
    private const int FewestChangesForNetwork = 100;

    // The network must leave at most this share of the linear model's held-out error variance.
    private const double NetworkWorthKeeping = 0.95;

    private const int TrialLead = 12;
    private const int TrialStarts = 256;
    private const int TrialMembers = 24;

    private static readonly double[] Ridges = [1e-6, 1e-4, 1e-3, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 10, 1000];

    private readonly long modes = training.After.shape[1];
    private readonly long latent = training.Before.shape[1];
    private readonly Device device = amplitudes.device;

    public RecordDynamics Fit(GradientDescent descent, RandomSource random, TrainingProgress progress)
    {
        var linear = FitLinear();
        var plain = WithError(Assemble(linear, Zeros(latent, 0), Zeros(0), Zeros(0, modes)));
        if (training.Count < FewestChangesForNetwork)
            return plain;

        // A network can gain on one step and yet drift from the climate over many.
        var network = WithError(FitNetwork(linear, descent, random, progress));
        return Size(network) < NetworkWorthKeeping * Size(plain) && ForecastError(network, random.Child("trial")) < ForecastError(plain, random.Child("trial")) ? network : plain;

        RecordDynamics WithError(RecordDynamics dynamics) => dynamics with { ErrorRoot = Widened(ErrorRoot(dynamics)) };
        double Size(RecordDynamics candidate) => (Errors(candidate, heldOut) * amplitudes).square().sum().ToDouble();
    }

    private Tensor Zeros(params long[] shape) => torch.zeros(shape, device: device);

    private Tensor Widened(Tensor columns) => torch.cat([columns, Zeros(columns.shape[0], latent - modes)], 1);

    private Tensor Errors(RecordDynamics dynamics, StepChanges changes) => changes.After - dynamics.Step(changes.Before, 0).narrow(1, 0, modes);

    private RecordDynamics Assemble(Tensor linear, Tensor input, Tensor bias, Tensor output) =>
        new(torch.cat([linear, torch.eye(latent, device: device).narrow(1, modes, latent - modes)], 1), input, bias, Widened(output), Zeros(0, latent));

    /// <summary>The squared error of ensemble-mean forecasts of held-out data, summed over the lead times.</summary>
    private double ForecastError(RecordDynamics dynamics, RandomSource random)
    {
        using var scope = torch.NewDisposeScope();
        var leads = Math.Clamp(heldOut.Lengths.Max() / 2, 1, TrialLead);
        var starts = torch.tensor(heldOut.Starts(leads).OrderBy(_ => random.Uniform()).Take(TrialStarts).ToArray(), device: device);
        var (states, error) = (heldOut.Before.index_select(0, starts).repeat(TrialMembers, 1), 0.0);
        for (var lead = 0; lead < leads; lead++)
        {
            states = dynamics.Step(states, 0);
            var members = states.view(TrialMembers, -1, latent);
            error += ((members.mean([0]).narrow(1, 0, modes) - heldOut.After.index_select(0, starts + lead)) * amplitudes).square().sum().ToDouble();
            members.add_(random.CentredNormal(device, TrialMembers, modes).mm(dynamics.ErrorRoot).unsqueeze(1));
        }

        return error;
    }

    /// <summary>Ridge regression that shrinks towards each mode's own decay, fitted or held-out, whichever is slower. The penalty is either even, or heavier on what small modes do to others.</summary>
    /// <returns><c>[latent, modes]</c></returns>
    private Tensor FitLinear()
    {
        using var scope = torch.NewDisposeScope();
        var before = training.Before.to(ScalarType.Float64);
        Tensor gram = before.t().mm(before) / training.Count, cross = before.t().mm(training.After.to(ScalarType.Float64)) / training.Count;
        var unseen = heldOut.Before.narrow(1, 0, modes);
        var heldOutDecay = (NeighbourModes.Mean(unseen * heldOut.After) / NeighbourModes.Mean((unseen.square() + heldOut.After.square()) / 2).clamp_min(1e-12)).to(ScalarType.Float64);
        var decay = torch.eye(latent, modes, ScalarType.Float64, device) * torch.maximum(cross.diagonal() / gram.diagonal().narrow(0, 0, modes).clamp_min(1e-12), heldOutDecay).clamp(-1, 1);
        var even = torch.ones(latent, ScalarType.Float64, device);
        var bySize = torch.cat([(amplitudes.log().mean().exp() / amplitudes).square().to(ScalarType.Float64), even.narrow(0, modes, latent - modes)]);
        var candidates = from penalty in new[] { even, bySize }
                         from ridge in Ridges
                         select Stable(decay + torch.linalg.solve(gram + (penalty * ridge).diag(), cross - gram.mm(decay))).to(ScalarType.Float32);

        // The sum of the logarithms is the Gaussian likelihood, in which every mode counts alike.
        return candidates.MinBy(linear =>
        {
            using var trialScope = torch.NewDisposeScope();
            return (heldOut.After - heldOut.Before.mm(linear)).pow_(2).mean([0]).add_(1e-12).log_().sum().ToDouble();
        })!.MoveToOuterDisposeScope();
    }

    /// <summary>Damps a map that would grow without bound in a long forecast.</summary>
    private Tensor Stable(Tensor linear)
    {
        var own = linear.narrow(0, 0, modes);
        own.div_(Math.Max(1, torch.linalg.eigvals(own).abs().max().ToDouble()));
        return linear;
    }

    /// <summary>Fits what the linear map misses. The hidden layer is bounded, so forecasts stay bounded too.</summary>
    private RecordDynamics FitNetwork(Tensor linear, GradientDescent descent, RandomSource random, TrainingProgress progress)
    {
        Tensor missed = training.After - training.Before.mm(linear), missedHeldOut = heldOut.After - heldOut.Before.mm(linear);
        var sizes = missed.square().mean([0]).sqrt().clamp_min(1e-9);
        var importance = (sizes * amplitudes).square() / amplitudes.square().sum();
        var hidden = Math.Clamp(training.Count / 10, 16, 256);

        // The network sees the modes at their true sizes, so that it looks to the large ones first.
        var gains = torch.cat([amplitudes / amplitudes.norm(), torch.ones(latent - modes, device: device) / 2]).unsqueeze(1);
        Tensor[] weights = [random.Normal(device, latent, hidden) / 2, random.Normal(device, hidden), Zeros(hidden, modes)];
        descent.Minimize(weights, iteration =>
        {
            var batch = (random.Child("batch", iteration).Uniform(device, Batch) * training.Count).to(ScalarType.Int64).clamp_max(training.Count - 1);
            return Loss(training.Before.index_select(0, batch), missed.index_select(0, batch));
        }, () => Loss(heldOut.Before, missedHeldOut), progress);
        return Assemble(linear, weights[0] * gains, weights[1], weights[2] * sizes);

        Tensor Loss(Tensor states, Tensor targets) => ((weights[1].addmm(states, weights[0] * gains).tanh().mm(weights[2]) - targets / sizes).square() * importance).sum(1).mean();
    }

    /// <summary>
    /// A root of the one-step error's covariance, <c>[modes, modes]</c>. Held-out errors give each mode's variance. They are too
    /// few for all the correlations, so the fitted steps' errors, scaled to that variance, join them for those.
    /// </summary>
    private Tensor ErrorRoot(RecordDynamics dynamics)
    {
        Tensor held = Errors(dynamics, heldOut).to(ScalarType.Float64), fitted = Errors(dynamics, training).to(ScalarType.Float64);
        var sizes = held.square().mean([0]).clamp_min(1e-10).sqrt();
        var pooled = torch.cat([held / sizes, fitted / fitted.square().mean([0]).clamp_min(1e-20).sqrt()]);

        // With few steps for each mode, chance correlations would make some directions look certain.
        var doubt = Math.Min(1, Math.Pow((double)modes / pooled.shape[0], 2) + 1e-6);
        var correlations = pooled.t().mm(pooled) * ((1 - doubt) / pooled.shape[0]);
        correlations.diagonal().add_(doubt);
        return (torch.linalg.cholesky(correlations).t() * sizes).to(ScalarType.Float32);
    }
}
