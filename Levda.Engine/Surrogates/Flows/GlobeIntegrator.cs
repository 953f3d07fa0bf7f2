using System.Collections.Concurrent;
using System.Numerics;
using System.Runtime.CompilerServices;
using Levda.Engine.Runtime;
using Levda.Engine.Systems.Spectral;

namespace Levda.Engine.Surrogates.Flows;

/// <summary>
/// <see cref="GlobeEquations.Advance"/> on the CPU, a member at a time, in loops that stay in the processor's cache. It has no gradient.
/// It works on the vorticity and the divergence, laid out as <see cref="Harmonics"/> has them.
/// </summary>
internal sealed class GlobeIntegrator
{
    private readonly GlobeEquations equations;
    private readonly SphereGrid grid;
    private readonly ConcurrentBag<Workspace> idle = [];
    private readonly (int Mode, int Place, float OfScalar, float OfWind)[] modes;

    // The weights, each as a spectrum, by variable and term.
    private readonly float[][][] weights;
    private readonly float[] offsets;

    public GlobeIntegrator(GlobeEquations equations)
    {
        using var scope = torch.NewDisposeScope();
        this.equations = equations;
        var harmonics = new Harmonics(equations.Grid.Degree, radius: 1);
        grid = SphereGrid.Gaussian(harmonics);
        var size = harmonics.Degree + 1;
        modes =
        [
            .. from order in Enumerable.Range(0, size)
               from degree in Enumerable.Range(order, size - order)
               let share = order == 0 ? 1 : MathF.Sqrt(0.5f)
               select (order * size + degree, harmonics.Start(order) + degree - order, share, share * MathF.Sqrt(degree * (degree + 1))),
        ];
        weights = [.. equations.Weights.unbind().Select((ofVariable, variable) =>
            ofVariable.unbind().Select((ofTerm, term) => WeightsOf(ofTerm.ToFloats(), variable, term)).ToArray())];
        offsets = new float[(Variables - 1) * Length];
        Unpack(torch.view_as_real(equations.Offsets).ToFloats(), offsets, winds: 0);
    }

    private int Variables => equations.Variables;

    /// <summary>Of one spectrum.</summary>
    private int Length => 2 * grid.Harmonics.Count;

    public Tensor Advance(Tensor spectra, Tensor parameters, double span, int substeps)
    {
        using var scope = torch.NewDisposeScope();
        var states = torch.view_as_real(spectra).ToFloats();
        var sources = torch.view_as_real(equations.SourcesOf(parameters)).ToFloats();
        var size = 2 * Variables * equations.Grid.Modes;
        Parallel.For(0, (int)spectra.shape[0], new ParallelOptions { MaxDegreeOfParallelism = torch.get_num_threads() }, member =>
        {
            var work = idle.TryTake(out var known) ? known : new Workspace(grid, Variables);
            Unpack(states.AsSpan(member * size, size), work.State, winds: 2);
            Unpack(sources.AsSpan(member * size, size), work.Source, winds: 2);
            for (var substep = 0; substep < substeps; substep++)
                Step(work, (float)(span / substeps));
            Pack(work.State, states.AsSpan(member * size, size));
            idle.Add(work);
        });
        return torch.view_as_complex(torch.tensor(states, [.. spectra.shape, 2], device: spectra.device).Aligned()).MoveToOuterDisposeScope();
    }

    private float[] WeightsOf(float[] byMode, int variable, int term)
    {
        var termIsWind = term < 2 || (term >= Variables && term < GlobeEquations.TermsOf(Variables) - 1);
        var spectrum = new float[Length];
        foreach (var (mode, place, ofScalar, ofWind) in modes)
        {
            var (output, input) = (variable < 2 ? ofWind : ofScalar, termIsWind ? ofWind : ofScalar);
            spectrum[place] = spectrum[Length / 2 + place] = input == 0 ? 0 : byMode[mode] * output / input;
        }
        return spectrum;
    }

    private void Unpack(ReadOnlySpan<float> byMode, Span<float> spectra, int winds)
    {
        spectra.Clear();
        for (var field = 0; field < spectra.Length / Length; field++)
        {
            foreach (var (mode, place, ofScalar, ofWind) in modes)
            {
                var (from, scale) = (2 * (field * equations.Grid.Modes + mode), field < winds ? ofWind : ofScalar);
                spectra[field * Length + place] = scale * byMode[from];
                spectra[field * Length + Length / 2 + place] = scale * byMode[from + 1];
            }
        }
    }

    private void Pack(ReadOnlySpan<float> spectra, Span<float> byMode)
    {
        for (var field = 0; field < Variables; field++)
        {
            foreach (var (mode, place, ofScalar, ofWind) in modes)
            {
                var (to, scale) = (2 * (field * equations.Grid.Modes + mode), field < 2 ? ofWind : ofScalar);
                byMode[to] = scale == 0 ? 0 : spectra[field * Length + place] / scale;
                byMode[to + 1] = scale == 0 ? 0 : spectra[field * Length + Length / 2 + place] / scale;
            }
        }
    }

    private void Step(Workspace work, float step)
    {
        work.State.CopyTo(work.Terms, 0);
        work.State.CopyTo(work.Sum, 0);
        Stage(work, weight: step / 6, next: step / 2);
        Stage(work, weight: step / 3, next: step / 2);
        Stage(work, weight: step / 3, next: step);
        Stage(work, weight: step / 6, next: 0);
        work.Sum.CopyTo(work.State, 0);
    }

    /// <summary>The first terms are the stage's own state.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Stage(Workspace work, float weight, float next)
    {
        work.Products.Form(work.Terms, offsets);
        var (length, terms) = (Length, work.Terms);
        for (var at = 0; at < work.State.Length; at += Vector<float>.Count)
        {
            var (own, place) = (weights[at / length], at % length);
            var rate = new Vector<float>(work.Source, at);
            for (var term = 0; term < own.Length; term++)
                rate += new Vector<float>(own[term], place) * new Vector<float>(terms, term * length + place);
            (new Vector<float>(work.Sum, at) + weight * rate).CopyTo(work.Sum, at);
            (new Vector<float>(work.State, at) + next * rate).CopyTo(work.Next, at);
        }
        work.Next.CopyTo(terms, 0);
    }

    private sealed class Workspace(SphereGrid grid, int variables)
    {
        public GlobeProducts Products { get; } = new(grid);

        public float[] State { get; } = Spectra(grid, variables);

        public float[] Source { get; } = Spectra(grid, variables);

        public float[] Next { get; } = Spectra(grid, variables);

        public float[] Sum { get; } = Spectra(grid, variables);

        public float[] Terms { get; } = Spectra(grid, GlobeEquations.TermsOf(variables));

        private static float[] Spectra(SphereGrid grid, int count) => new float[count * 2 * grid.Harmonics.Count];
    }
}
