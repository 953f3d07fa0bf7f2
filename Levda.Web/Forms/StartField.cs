using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Jobs;

namespace Levda.Web.Forms;

/// <summary>A system's start in plain words.</summary>
internal static class StartField
{
    private static readonly FieldOption[] OfWaves =
    [
        new(Starts.Shared, "The benchmark's source", "One bump of a known shape, in the basin's lower left quarter. The specialist model knows only these."),
        new(Starts.Anywhere, "Any source", "Rises and troughs of any place, shape and height. The general model estimates the whole surface."),
    ];

    private static readonly FieldOption[] OfFlows =
    [
        new(Starts.Shared, "The benchmark's start", "One known first field. The specialist model knows only the runs that follow from it."),
        new(Starts.Anywhere, "An unknown state", "The flow is met in mid-course. The general model knows its dynamics and its climate."),
    ];

    public static FieldOption Auto { get; } = new(
        Starts.Auto, "Let Levda choose", "It tries the specialist and the general model on your observations, and says which it took.");

    private static Setting Plain { get; } = CommonSettings.Start with { Help = "How a run begins." };

    public static IReadOnlyList<FieldOption> Of(ISystem? system) => system is IWaveSystem ? OfWaves : OfFlows;

    /// <summary>The start without the help on its values, which the options give. Any other setting stays as it is.</summary>
    public static Setting Reword(Setting setting) => setting.Key == Plain.Key ? Plain : setting;
}
