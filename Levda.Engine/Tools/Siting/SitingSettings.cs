using Levda.Engine.Experiments;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Specs;

namespace Levda.Engine.Siting;

/// <summary>The settings of <see cref="SensorSiting.Plan"/>, beside those that say how a table is read.</summary>
public static class SitingSettings
{
    public static Setting<string?> Model { get; } = RunSettings.Model with { Help = "A model that was learned from a record." };

    public static Setting<int> Add { get; } = Setting.WholeNumber("add", "New sensors", "How many to place.", 5, 0, 200);

    public static Setting<string?> Observations { get; } = Setting.File(
        "observations", "Present stations", "A table of their observations, from which their errors are estimated, or of their places alone.");

    public static Setting<string?> Mask { get; } = Setting.File(
        "mask", "Allowed places", "A NetCDF field that is not 0 where a sensor may go, or a table of places to choose among. The default is the whole grid.");

    public static Setting<string?> Sigma { get; } = TableSettings.Sigma with
    {
        Help = "A new sensor's error in the model's units: one number, or as in slp=100. The default is that of the present stations, or a tenth of the field's variability.",
    };

    internal static IReadOnlyList<Setting> All { get; } = [Model, Add, Observations, Mask, Sigma, .. TableSettings.All.Except([TableSettings.Sigma])];
}
