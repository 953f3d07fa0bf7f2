using Levda.Engine.Experiments;

namespace Levda.Web.Waves;

/// <summary>The wave at a point, as the API and <c>levda wave</c> give it: in metres and seconds.</summary>
/// <param name="X">The nearest grid point's.</param>
/// <param name="Y">Likewise.</param>
/// <param name="HighestWave">The highest that the surface stands during the run.</param>
/// <param name="ArrivalTime">A null bound lies past the run's end.</param>
/// <param name="ArrivalProbability">The share of the members in which the wave arrives during the run.</param>
/// <param name="ArrivalHeight">The rise or fall that counts as an arrival.</param>
/// <param name="Until">The run's last time.</param>
/// <param name="Verdict">Whether the run's model fits its observations, without which the intervals mean little.</param>
internal sealed record WaveResource(
    double X,
    double Y,
    IntervalEstimate HighestWave,
    IntervalEstimate ArrivalTime,
    double ArrivalProbability,
    double ArrivalHeight,
    double Until,
    string? Verdict)
{
    public static WaveResource From(WaveMaps maps, WaveAtPoint wave, ModelFit? fit) => new(
        wave.X, wave.Y, wave.HighestWave, wave.ArrivalTime, wave.ArrivalProbability, maps.ArrivalHeight, maps.Until, fit?.Verdict);
}
