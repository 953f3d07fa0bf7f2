using System.Collections.Concurrent;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Levda.Engine.Runtime;
using Levda.Engine.Systems.Spectral;

namespace Levda.Engine.Surrogates.Flows;

/// <summary>
/// <see cref="FlowEquations.Advance"/> on the CPU with a member in each SIMD lane. A few members fit in the processor's
/// cache, where fused loops are several times faster than a chain of tensor calls. It has no gradient.
/// </summary>
internal sealed class LaneIntegrator(FlowEquations equations)
{
    private readonly Vector2[] factors = TableOf(equations.Factors);
    private readonly Vector2[] weights = TableOf(equations.Weights);
    private readonly ConcurrentBag<Workspace> idle = [];

    private int Modes => equations.Grid.Wavenumbers.Count;

    public Tensor Advance(Tensor spectra, Tensor parameters, double span, int substeps)
    {
        using var scope = torch.NewDisposeScope();
        var count = spectra.shape[0];
        var states = ToLanes(torch.view_as_real(spectra).flatten(1));
        var laneParameters = ToLanes(parameters);
        var (blocks, parameterCount) = (ComplexVector.BlocksFor((int)count), (int)parameters.shape[1]);
        var options = new ParallelOptions { MaxDegreeOfParallelism = torch.get_num_threads() };
        Parallel.For(0, blocks, options, block =>
        {
            var work = idle.TryTake(out var known) ? known : new Workspace(equations, parameterCount);
            var state = MemoryMarshal.Cast<float, ComplexVector>(states.AsSpan()).Slice(block * work.Stage.Length, work.Stage.Length);
            MemoryMarshal.Cast<float, Vector<float>>(laneParameters.AsSpan()).Slice(block * parameterCount, parameterCount).CopyTo(work.Parameters);
            for (var substep = 0; substep < substeps; substep++)
                Step(state, work, (float)(span / substeps));
            idle.Add(work);
        });
        var byMember = torch.tensor(states, device: spectra.device).view(blocks, -1, ComplexVector.Lanes).transpose(1, 2).flatten(0, 1);
        return torch.view_as_complex(byMember.narrow(0, 0, count).reshape([.. spectra.shape, 2]).contiguous()).MoveToOuterDisposeScope();
    }

    private static Vector2[] TableOf(Tensor matrices)
    {
        using var scope = torch.NewDisposeScope();
        return MemoryMarshal.Cast<float, Vector2>(torch.view_as_real(matrices).ToFloats().AsSpan()).ToArray();
    }

    /// <summary>Maps <c>[members, values]</c> to <c>[blocks, values, lanes]</c>.</summary>
    private static float[] ToLanes(Tensor rows)
    {
        if (rows.numel() == 0)
            return [];
        var spare = ComplexVector.BlocksFor((int)rows.shape[0]) * ComplexVector.Lanes - rows.shape[0];
        return torch.cat([rows, rows[-1].expand(spare, -1)]).view(-1, ComplexVector.Lanes, rows.shape[1]).transpose(1, 2).ToFloats();
    }

    private void Step(Span<ComplexVector> state, Workspace work, float step)
    {
        state.CopyTo(work.Stage);
        state.CopyTo(work.Sum);
        Stage(state, work, weight: step / 6, next: step / 2);
        Stage(state, work, weight: step / 3, next: step / 2);
        Stage(state, work, weight: step / 3, next: step);
        Stage(state, work, weight: step / 6, next: 0);
        work.Sum.CopyTo(state);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Stage(ReadOnlySpan<ComplexVector> state, Workspace work, float weight, float next)
    {
        FormTerms(work);
        var (modes, terms) = (Modes, weights.Length / state.Length);
        Vector<float> toSum = new(weight), toStage = new(next);
        for (var at = 0; at < state.Length; at += modes)
        {
            var own = weights.AsSpan(at * terms, terms * modes);
            var constants = own[^modes..];
            for (var mode = 0; mode < modes; mode++)
            {
                var rate = new ComplexVector(new(constants[mode].X), new(constants[mode].Y));
                for (var term = mode; term < own.Length - modes; term += modes)
                    rate += work.Terms[term].Times(own[term]);
                work.Sum[at + mode] = work.Sum[at + mode].Plus(toSum, rate);
                work.Stage[at + mode] = state[at + mode].Plus(toStage, rate);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FormTerms(Workspace work)
    {
        var (modes, stage) = (Modes, work.Stage);
        for (var factor = 0; factor < factors.Length / stage.Length; factor++)
        {
            for (var mode = 0; mode < modes; mode++)
            {
                ComplexVector sum = default;
                for (var at = mode; at < stage.Length; at += modes)
                    sum += stage[at].Times(factors[factor * stage.Length + at]);
                work.Factors[factor * modes + mode] = sum;
            }
        }
        stage.CopyTo(work.Terms, 0);
        var filled = stage.Length;
        foreach (var parameter in work.Parameters)
        {
            foreach (ref var value in stage.AsSpan())
                work.Terms[filled++] = parameter * value;
        }
        work.Products.Multiply(work.Factors, work.Terms.AsSpan(filled));
    }

    private sealed class Workspace
    {
        public Workspace(FlowEquations equations, int parameters)
        {
            var modes = equations.Grid.Wavenumbers.Count;
            (Products, Parameters) = (new(equations), new Vector<float>[parameters]);
            (Stage, Sum) = (new ComplexVector[equations.Variables * modes], new ComplexVector[equations.Variables * modes]);
            Factors = new ComplexVector[Products.Factors * modes];
            Terms = new ComplexVector[(1 + parameters) * Stage.Length + Products.Products * modes];
        }

        public LaneProducts Products { get; }

        public Vector<float>[] Parameters { get; }

        public ComplexVector[] Stage { get; }

        public ComplexVector[] Sum { get; }

        public ComplexVector[] Factors { get; }

        public ComplexVector[] Terms { get; }
    }
}
