namespace Levda.Engine.Surrogates.Storage;

/// <summary>The sizes of a model of a flow.</summary>
/// <param name="CutoffX">The highest wavenumber that it keeps along x, in waves per period. On the globe it is the highest degree.</param>
/// <param name="CutoffY">The same along y.</param>
/// <param name="Substeps">Runge–Kutta steps in one output step.</param>
/// <param name="FreeEnergy">The energy of a long free run, as a share of the climate's.</param>
/// <param name="EddySize">One over the fields' RMS wavenumber, in points of the system's grid.</param>
internal sealed record FlowFacts(int CutoffX, int CutoffY, int Substeps, double FreeEnergy, double EddySize);
