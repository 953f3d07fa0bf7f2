namespace Levda.Engine.Methods.Sources;

/// <summary>A Gaussian over the weights of the source's shapes. Its tensors belong to the caller's dispose scope.</summary>
/// <param name="Mean"><c>[1, shapes]</c></param>
/// <param name="Root">Standard normal rows times this have its covariance, <c>[shapes, shapes]</c>.</param>
/// <param name="Spectrum">That of its prior.</param>
internal sealed record SourcePosterior(Tensor Mean, Tensor Root, Spectrum Spectrum);

/// <summary>How a prior departs from the sources that the model was trained on.</summary>
/// <param name="LogScale">Of a factor on their height.</param>
/// <param name="Smoothness">Above 0 it favours the broad shapes more than they did, and below 0 the fine ones.</param>
internal readonly record struct Spectrum(double LogScale, double Smoothness);
