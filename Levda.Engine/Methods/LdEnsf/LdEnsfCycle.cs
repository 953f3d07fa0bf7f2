using Levda.Engine.Methods.Ensf;
using Levda.Engine.Methods.Free;
using Levda.Engine.Methods.Learning;
using Levda.Engine.Methods.Windows;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.LdEnsf;

/// <summary>Draws the surrogate's forecast towards the latent state that the encoder makes of the reports so far.</summary>
internal sealed class LdEnsfCycle(AssimilationProblem problem, HistoryEncoder encoder) : FreeRunCycle(problem)
{
    private readonly ObservationGroups groups = new(problem);
    private Tensor? encoded;

    public override void Dispose()
    {
        base.Dispose();
        groups.Dispose();
        encoded?.Dispose();
    }

    protected override (Tensor States, Analysis Analysis) Correct(Tensor forecast, int step)
    {
        groups.ReleaseBefore(step);
        if (groups.Ending(step, step) is not [var group])
            return base.Correct(forecast, step);

        // The LSTM looks only backwards, so one pass gives each report the state that it would get as it came in.
        encoded ??= encoder.Encode(encoder.Layout.Readings(Problem.Observations, Problem.Device)).Keep();
        var report = encoded[encoder.Layout.ReportsBefore(step - Problem.Origin)];
        var states = EncoderSettings.Analyze(Problem.Settings, forecast, report, Problem.RandomAt("sampler", step));
        var analysis = Problem.AnalysisOf(states, step) with
        {
            Innovations = Innovations.From(group.Observations, Predict(forecast), Predict(states)),
            Iterations = Problem.Settings.Get(SamplerSettings.Steps),
        };
        return (states, analysis);

        Tensor Predict(Tensor members) => group.Predict(new Trajectory(Problem.Surrogate.Dynamics, step, members));
    }
}
