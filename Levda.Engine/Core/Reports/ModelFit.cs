namespace Levda.Engine.Experiments;

/// <summary>Whether a run's model fits its observations. It is judged without any truth.</summary>
/// <param name="Verdict"><see cref="Fits"/>, <see cref="Doubtful"/> or <see cref="DoesNotFit"/>.</param>
/// <param name="Model">The name of the model that was used.</param>
/// <param name="Message">The verdict in plain words, with what to try next.</param>
public sealed record ModelFit(string Verdict, string Model, string Message)
{
    public const string Fits = "fits";
    public const string Doubtful = "doubtful";
    public const string DoesNotFit = "does-not-fit";

    /// <summary>The mean square of observation minus analysis, over the variance that the known errors allow. It is at most about 1 where the model fits.</summary>
    public double? Misfit { get; init; }

    /// <summary>How far <see cref="Misfit"/> lies above 1, in standard deviations of chance.</summary>
    public double? Significance { get; init; }

    /// <summary><see cref="Misfit"/> for each observed variable.</summary>
    public IReadOnlyDictionary<string, double?> Variables { get; init; } = new Dictionary<string, double?>();

    /// <summary>The highest <see cref="Misfit"/> of any five output times in a row.</summary>
    public double? WorstMisfit { get; init; }

    /// <summary>The median over time of the same ratio for the background, which had not seen those observations.</summary>
    public double? BackgroundMisfit { get; init; }

    /// <summary>The share of the observations that the method refused as gross errors.</summary>
    public double OutlierShare { get; init; }

    /// <summary>The share of the output times whose error bars were widened by the misfit.</summary>
    public double WidenedShare { get; init; }

    /// <summary>Set where the observations chose the model.</summary>
    public ModelChoice? Choice { get; init; }
}

/// <param name="Reason">Which model was taken and why, as a sentence.</param>
/// <param name="SpecialistMisfit">The mean square of the specialist's misses, in units of sigma, if it was tried.</param>
/// <param name="GeneralMisfit">The same of the general model, which predicts each observation from all the others.</param>
public sealed record ModelChoice(string Reason, double? SpecialistMisfit, double? GeneralMisfit);
