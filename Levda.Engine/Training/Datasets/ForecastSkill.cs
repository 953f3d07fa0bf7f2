using Levda.Engine.Runtime;
using Levda.Engine.Surrogates;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Training.Common;

namespace Levda.Engine.Training.Datasets;

/// <summary>A surrogate that was fitted to a dataset, with what it takes to try it on that dataset.</summary>
/// <param name="Surrogate">The surrogate.</param>
/// <param name="Start">Its state at the first step of a range, <c>[1, latent]</c>.</param>
/// <param name="Climate">The usual fields at a clock, <c>[variables, y, x]</c>.</param>
/// <param name="Clock">Its clock at the first step of a range.</param>
internal sealed record DatasetFit(ISurrogate Surrogate, Func<StepRange, Tensor> Start, Func<double, Tensor> Climate, Func<StepRange, double> Clock)
{
    private const int Members = 100;

    /// <summary>The forecast of each step of a range beside the data, both <c>[variables, y, x]</c> and NaN where masked, inside a dispose scope that lasts until the next.</summary>
    public IEnumerable<(int Lead, Tensor Forecast, Tensor Actual)> Forecast(DatasetFields fields, StepRange range)
    {
        using var scope = torch.NewDisposeScope();
        var random = new RandomSource(0).Child("forecast", range.First);

        // Where steps have errors, a run forecasts with an ensemble, whose mean fades to the climate as a single nonlinear trajectory does not.
        using var state = new TensorSlot(Start(range).repeat(Surrogate.Error.StepRoot is null ? 1 : Members, 1));
        for (var lead = 0; lead < range.Count; lead++)
        {
            using var leadScope = torch.NewDisposeScope();
            var forecast = Surrogate.Decoder.OnGrid(state.Value.mean([0], keepdim: true), Clock(range) + lead)(0, 1)[0];
            yield return (lead, forecast.masked_fill_(fields.Masked, double.NaN), fields.Read(new(range.Run, range.First + lead, 1))[0].masked_fill_(fields.Masked, double.NaN));
            var stepped = Surrogate.Dynamics.Step(state.Value, lead);
            state.Value = Surrogate.Error.Disturb(stepped, sources => random.CentredNormal(fields.Device, Members, sources));
        }
    }
}

/// <summary>The errors of forecasts of held-out data, beside those of persistence and climatology. Masked and missing values do not count.</summary>
internal sealed class ForecastSkill
{
    private const int Model = 0;
    private const int Persistence = 1;
    private const int Climatology = 2;
    private const int Signal = 3;

    // A gain smaller than this is within what chance gives on held-out data.
    private const double Margin = 0.98;

    private readonly DatasetFields fields;
    private readonly int firstLead;

    /// <summary>Mean squares by lead, rule and variable.</summary>
    private readonly double[][][] squares;

    /// <param name="fields">The data.</param>
    /// <param name="fit">The surrogate.</param>
    /// <param name="forecasts">The steps of each forecast.</param>
    /// <param name="firstLead">The first lead time that counts.</param>
    /// <param name="progress">Is told how far it is.</param>
    public ForecastSkill(DatasetFields fields, DatasetFit fit, IReadOnlyList<StepRange> forecasts, int firstLead, TrainingProgress progress)
    {
        using var scope = torch.NewDisposeScope();
        (this.fields, this.firstLead) = (fields, firstLead);
        var variables = fields.System.Variables.Count;
        var sums = torch.zeros([forecasts.Max(range => range.Count), 4, variables], ScalarType.Float64, fields.Device);
        var counts = torch.zeros_like(sums);
        foreach (var (index, range) in forecasts.Index())
        {
            using var rangeScope = torch.NewDisposeScope();
            var start = fields.Departures(fields.Read(range with { Count = 1 }))[0] + fields.Mean;
            foreach (var (lead, forecast, actual) in fit.Forecast(fields, range))
            {
                var errors = torch.stack([forecast - actual, start - actual, fit.Climate(fit.Clock(range) + lead) - actual, actual]).flatten(2).to(ScalarType.Float64);
                counts[lead].add_(errors.isnan().logical_not().sum(2));
                sums[lead].add_(errors.nan_to_num_().pow_(2).sum(2));
            }

            progress.Report((index + 1.0) / forecasts.Count);
        }

        squares = [.. (sums / counts.clamp_min(1)).ToDoubles().Chunk(variables).Chunk(4).Skip(firstLead)];
    }

    public IReadOnlyDictionary<string, LeadTimeErrors> ByVariable => fields.System.Variables.Index().ToDictionary(
        variable => variable.Item.Name, variable => new LeadTimeErrors(Roots(Model, variable.Index), Roots(Persistence, variable.Index), Roots(Climatology, variable.Index)));

    /// <summary>A sentence for the user if the model is not worth having for its forecasts.</summary>
    public string? Warning
    {
        get
        {
            double[] model = Scaled(Model), persistence = Scaled(Persistence), climatology = Scaled(Climatology);
            var wins = Enumerable.Range(0, model.Length).Any(lead => lead + firstLead > 0 && model[lead] < Margin * Math.Min(persistence[lead], climatology[lead]));
            return wins && model.Sum() < Math.Max(persistence.Sum(), climatology.Sum()) ? null
                : "The model forecasts held-out data no better than persistence or climatology does. Its analyses can still interpolate between sensors, but do not rely on its forecasts. More data, or a shorter time step, may help.";
        }
    }

    /// <summary>The model's error as a share of the fields' size, averaged over the lead times.</summary>
    public ValidationError OverWholeRuns(ValidationError rest) => rest with
    {
        RelativeRmse = squares.Average(lead => Ratio(lead[Model].Sum(), lead[Signal].Sum())),
        ByTime = [.. squares.Select(lead => Ratio(lead[Model].Sum(), lead[Signal].Sum()))],
        Variables = Named(variable => Ratio(squares.Sum(lead => lead[Model][variable]), squares.Sum(lead => lead[Signal][variable]))),
    };

    /// <summary>The model's error after one step as a share of climatology's. A record's fields often lie far from zero, so their own size would flatter it.</summary>
    /// <param name="runs">How many runs were scored, whole or in part.</param>
    /// <param name="outside">Each variable's mean square outside the basis.</param>
    public ValidationError AfterOneStep(int runs, double[] outside)
    {
        double[] byLead = [.. Scaled(Model).Zip(Scaled(Climatology), (model, climatology) => Ratio(model * model, climatology * climatology))];
        return new(runs, byLead[0], Ratio(ScaledSum(outside), ScaledSum(squares[0][Climatology])), Named(variable => Ratio(squares[0][Model][variable], squares[0][Climatology][variable])), byLead);
    }

    private static double Ratio(double square, double reference) => reference > 0 ? Math.Sqrt(square / reference) : 0;

    private Dictionary<string, double> Named(Func<int, double> value) => fields.System.Variables.Index().ToDictionary(variable => variable.Item.Name, variable => value(variable.Index));

    private double[] Roots(int rule, int variable) => Array.ConvertAll(squares, lead => Math.Sqrt(lead[rule][variable]));

    private double[] Scaled(int rule) => Array.ConvertAll(squares, lead => Math.Sqrt(ScaledSum(lead[rule])));

    private double ScaledSum(double[] byVariable) => byVariable.Zip(fields.Scales.ToDoubles(), (square, scale) => square / (scale * scale)).Sum();
}
