using Levda.Engine.Specs;
using Levda.Jobs;

namespace Levda.Web.Forms;

/// <summary>A tsunami's start in plain words.</summary>
internal static class StartField
{
    public static FieldOption Auto { get; } = new(
        Starts.Auto, "Let Levda choose", "It tries the specialist and the general model on your observations, and says which it took.");

    public static FieldOption Shared { get; } = new(
        Starts.Shared, "The benchmark's source", "One bump of a known shape, in the basin's lower left quarter. The specialist model knows only these.");

    public static FieldOption Anywhere { get; } = new(
        Starts.Anywhere, "Any source", "Rises and troughs of any place, shape and height. The general model estimates the whole surface.");

    private static Setting Plain { get; } = CommonSettings.Start with { Help = "What sets the wave off." };

    /// <summary>The start without the help on its values, which the options give. Any other setting stays as it is.</summary>
    public static Setting Reword(Setting setting) => setting.Key == Plain.Key ? Plain : setting;
}
