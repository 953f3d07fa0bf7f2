namespace Levda.Engine.Observations.Tables;

/// <summary>DART names an observation by its platform and then its quantity, as in RADIOSONDE_TEMPERATURE.</summary>
internal static class DartKinds
{
    // The longer endings come first.
    private static readonly (string Ending, string[] Names)[] Quantities =
    [
        ("SEA_LEVEL_PRESSURE", ["slp", "msl", "mslp", "prmsl", "psl"]),
        ("SURFACE_PRESSURE", ["ps", "sp", "psfc"]),
        ("SEA_SURFACE_TEMPERATURE", ["sst", "tos"]),
        ("SEA_SURFACE_HEIGHT", ["ssh", "zos", "eta", "zeta"]),
        ("POTENTIAL_TEMPERATURE", ["theta", "thetao"]),
        ("TEMPERATURE", ["temperature", "temp", "t", "air", "ta"]),
        ("SALINITY", ["salinity", "salt", "so"]),
        ("U_WIND_COMPONENT", ["u", "ua", "uwnd"]),
        ("V_WIND_COMPONENT", ["v", "va", "vwnd"]),
        ("U_CURRENT_COMPONENT", ["u", "uo"]),
        ("V_CURRENT_COMPONENT", ["v", "vo"]),
        ("SPECIFIC_HUMIDITY", ["q", "hus"]),
    ];

    /// <summary>What models call the quantity of a kind. Empty for any other text.</summary>
    public static string[] UsualNames(string kind) => Array.Find(Quantities, quantity => ("_" + kind).EndsWith("_" + quantity.Ending, StringComparison.Ordinal)).Names ?? [];
}
