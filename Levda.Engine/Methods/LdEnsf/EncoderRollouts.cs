using Levda.Engine.Fields;
using Levda.Engine.Methods.Learning;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates;
using Levda.Engine.Systems;
using Levda.Engine.Training.Data;

namespace Levda.Engine.Methods.LdEnsf;

/// <summary>Runs of the surrogate across the prior, as the sensors would see them: what an encoder learns from. Its tensors belong to the caller's dispose scope.</summary>
internal sealed class EncoderRollouts
{
    /// <summary>About how many states are made, whatever the length of a run.</summary>
    public const int Size = 1 << 17;

    private const int FewestRuns = 64;
    private const int MostRuns = 2048;
    private const int MostValues = 1 << 28;

    // A step of a flow costs a thousand times as much for its size.
    private const int MostRunsOfAFlow = 384;
    private const int ProbedRuns = 16;
    // Surrogates beyond this size are linear, so one run tells as much as many.
    private const int LargestProbedInMany = 512;
    private const double Nudge = 0.01;

    private readonly SystemDescription system;
    private readonly ISurrogate surrogate;
    private readonly int origin;

    // For each run, the held-out run whose residuals it borrows, and with what sign, [runs] and [runs, 1].
    private readonly (SurrogateError Error, Tensor Runs, Tensor Signs)? lenders;

    public EncoderRollouts(SystemDescription system, ISurrogate surrogate, SensorLayout layout, int origin, Device device)
    {
        (this.system, this.surrogate, Layout, this.origin) = (system, surrogate, layout, origin);
        var (random, runs) = (new RandomSource(0).Child("rollouts"), Math.Min(IsOfAFlow ? MostRunsOfAFlow : MostRuns, RunsFor(layout.Steps.Count, surrogate.Dynamics.Size)));
        var parameters = system.ToUnitBox(ParameterDesign.Training(system, runs, random), device);
        States = torch.empty([layout.Steps.Count, runs, surrogate.Dynamics.Size], device: device);
        using var state = new TensorSlot(surrogate.Dynamics.Start(parameters, random));
        for (int step = 0, report = 0; report < layout.Steps.Count; step++)
        {
            using var scope = torch.NewDisposeScope();
            if (step > 0)
            {
                var stepped = surrogate.Dynamics.Step(state.Value, origin + step - 1);
                state.Value = surrogate.Error.Disturb(stepped, sources => random.Normal(device, runs, sources));
            }

            if (step == layout.Steps[report])
                States[report++].copy_(state.Value);
        }

        if (surrogate.Error.Fields is { } error && surrogate.Dynamics.StartIsKnown)
            lenders = (error, torch.cdist(parameters, error.Parameters).argmin(1), random.Normal(device, runs, 1).sign());
    }

    public SensorLayout Layout { get; }

    /// <summary><c>[reports, runs, latent]</c></summary>
    public Tensor States { get; }

    public bool IsOfAFlow => surrogate.Spatial is not null;

    /// <summary><c>[reports, 1, latent]</c>, or with a single report where the layout is timeless.</summary>
    public Tensor StateMeans => States.mean(Layout.IsTimeless ? [0, 1] : [1], keepdim: true);

    /// <summary>
    /// What the sensors read in the first few runs, without noise, <c>[runs, sites]</c>. The truth will not be the
    /// surrogate's own, so each run also gets the error that the surrogate made on the nearest held-out run.
    /// A timeless layout reads at clock 0.
    /// </summary>
    public Tensor Readings(int report, long runs)
    {
        using var scope = torch.NewDisposeScope();
        using var store = new TensorStore();
        var step = origin + Layout.Steps[report];
        var readings = surrogate.Decoder.AtSites(Layout.Sites, Layout.IsTimeless ? 0 : step, store)(States[report].narrow(0, 0, runs));
        if (lenders is var (error, lender, signs))
        {
            var errors = error.Residuals[step].mm(error.ModesAt(Layout.Sites));
            readings.addcmul_(errors.index_select(0, lender.narrow(0, 0, runs)), signs.narrow(0, 0, runs), 1);
        }

        return readings.MoveToOuterDisposeScope();
    }

    /// <summary>The mean square by which a unit error in each coordinate moves the readings, then and in the forecast from it, <c>[latent]</c>.</summary>
    /// <param name="report">When the error is made.</param>
    /// <param name="scales">The size of each site's variable, <c>[sites]</c>.</param>
    public Tensor Sensitivity(int report, Tensor scales)
    {
        // A state that is the fields themselves counts the same everywhere, and is too large to probe.
        if (IsOfAFlow)
            return torch.full([States.shape[2]], 1f / States.shape[2], device: States.device);
        using var scope = torch.NewDisposeScope();
        using var store = new TensorStore();
        var (step, latent) = (Layout.IsTimeless ? 0 : origin + Math.Min(Layout.Steps[report], system.Times.Count - 2), States.shape[2]);
        var nudges = torch.nn.functional.pad(torch.eye(latent, device: States.device) * Nudge, [0, 0, 1, 0]).unsqueeze(1);
        var states = (States[report].narrow(0, 0, latent > LargestProbedInMany ? 1 : ProbedRuns) + nudges).flatten(0, 1);
        return ((Response(states, step) + Response(surrogate.Dynamics.Step(states, step), step + 1)) / 2).MoveToOuterDisposeScope();

        Tensor Response(Tensor probes, int clock)
        {
            var readings = (surrogate.Decoder.AtSites(Layout.Sites, clock, store)(probes) / scales).view(latent + 1, -1);
            return ((readings.narrow(0, 1, latent) - readings[0]) / Nudge).square().mean([1]);
        }
    }

    private static int RunsFor(int reports, int latent) => Math.Clamp(Math.Min(Size, MostValues / latent) / reports, FewestRuns, MostRuns);
}
