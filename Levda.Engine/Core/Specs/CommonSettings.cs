namespace Levda.Engine.Specs;

/// <summary>Settings that runs and trainings share.</summary>
public static class CommonSettings
{
    public static Setting<string?> System { get; } = new("system", SettingKind.Name, "System", "The physical system.", null);

    public static Setting<int> Seed { get; } = Setting.WholeNumber(
        "seed", "Seed", "Fixes every random draw. In a twin experiment the same seed gives the same truth, sensors and noise, whatever the method.", 1, 0, int.MaxValue);

    public static Setting<string> Start { get; } = Setting.Choice(
        "start",
        "Start",
        "shared: the parameters fix all of a run, as in the paper's benchmarks. anywhere: its first fields are unknown. "
            + "auto: tell from the files or the observations, and otherwise shared.",
        "auto",
        "shared",
        "anywhere");

    public static Setting<string> Device { get; } =
        Setting.Choice("device", "Device", "Where tensors are computed. auto takes a GPU if there is one.", "auto", "cpu", "cuda") with { Advanced = true };
}
