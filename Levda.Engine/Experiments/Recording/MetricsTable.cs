using Levda.Engine.Formats.Tables;
using Levda.Engine.Scoring;
using Levda.Engine.Systems;
using Column = (string Name, System.Func<Levda.Engine.Scoring.StepMetrics, double?> Value);

namespace Levda.Engine.Experiments.Recording;

/// <summary>A run's <c>metrics.csv</c>: a row for each output time, with an empty cell for a missing figure.</summary>
internal sealed class MetricsTable(SystemDescription system)
{
    private static readonly Column[] General =
    [
        ("relative_rmse", step => step.RelativeRmse),
        ("rmse", step => step.Rmse),
        ("spread", step => step.Spread),
        ("spread_error_ratio", step => step.SpreadErrorRatio),
        ("crps", step => step.Crps),
        ("coverage", step => step.Coverage),
        ("member_error", step => step.MemberError),
        ("member_error_spread", step => step.MemberErrorSpread),
        ("parameter_error", step => step.ParameterError),
        ("observations", step => step.Fit?.Observations),
        ("background_misfit", step => step.Fit?.BackgroundMisfit),
        ("analysis_misfit", step => step.Fit?.AnalysisMisfit),
        ("chi_squared", step => step.Fit?.ChiSquared),
        ("cost", step => step.Fit?.Cost),
        ("iterations", step => step.Fit?.Iterations),
        ("held_back", step => step.HeldBack?.Observations),
        ("held_back_rmse", step => step.HeldBack?.Rmse),
        ("held_back_crps", step => step.HeldBack?.Crps),
        ("held_back_coverage", step => step.HeldBack?.Coverage),
    ];

    private readonly Column[] columns =
        [.. General, .. system.Variables.SelectMany(variable => OfVariable(variable.Name)), .. system.Parameters.SelectMany(parameter => OfParameter(parameter.Name))];

    public string Header => string.Join(',', ["step", "time", .. columns.Select(column => CsvOutput.Text(column.Name))]);

    public string LineOf(StepMetrics step) =>
        string.Join(',', [CsvOutput.Number(step.Step), CsvOutput.Time(step.Time, system.Times), .. columns.Select(column => CsvOutput.Number(column.Value(step)))]);

    /// <summary>The scores in a table that this class wrote. It lacks the true parameters and those of derived variables.</summary>
    public IEnumerable<StepMetrics> Read(IEnumerable<string> lines)
    {
        var names = CsvOutput.CellsOf(lines.FirstOrDefault() ?? "").Select(CsvOutput.ReadText).ToList();
        return lines.Skip(1).Select(CsvOutput.CellsOf).Select((cells, step) => StepOf(step, name => CsvOutput.ReadNumber(cells.ElementAtOrDefault(names.IndexOf(name)) ?? "")));
    }

    private StepMetrics StepOf(int step, Func<string, double?> cell) => new(step, system.Times.At(step))
    {
        RelativeRmse = cell("relative_rmse"),
        Rmse = cell("rmse"),
        Spread = cell("spread"),
        SpreadErrorRatio = cell("spread_error_ratio"),
        Crps = cell("crps"),
        MemberError = cell("member_error"),
        MemberErrorSpread = cell("member_error_spread"),
        Variables = system.Variables.Select(variable => variable.Name).ToDictionary(
            name => name, name => new VariableMetrics(cell(name + "_relative_rmse"), cell(name + "_rmse"), cell(name + "_spread_error_ratio"), cell(name + "_crps"))),
        Parameters = system.Parameters.Select(parameter => parameter.Name).ToDictionary(name => name, name => new ParameterEstimate(cell(name + "_mean"), cell(name + "_spread"), null)),
        Fit = cell("observations") is { } count
            ? new((int)count, cell("background_misfit"), cell("analysis_misfit"), cell("chi_squared"), cell("cost"), (int)(cell("iterations") ?? 0))
            : null,
    };

    private static Column[] OfVariable(string name) =>
    [
        (name + "_relative_rmse", step => step.Variables.GetValueOrDefault(name)?.RelativeRmse),
        (name + "_rmse", step => step.Variables.GetValueOrDefault(name)?.Rmse),
        (name + "_spread_error_ratio", step => step.Variables.GetValueOrDefault(name)?.SpreadErrorRatio),
        (name + "_crps", step => step.Variables.GetValueOrDefault(name)?.Crps),
    ];

    private static Column[] OfParameter(string name) =>
    [
        (name + "_mean", step => step.Parameters.GetValueOrDefault(name)?.Mean),
        (name + "_spread", step => step.Parameters.GetValueOrDefault(name)?.Spread),
    ];
}
