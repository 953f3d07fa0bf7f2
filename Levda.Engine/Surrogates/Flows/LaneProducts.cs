using System.Numerics;
using System.Runtime.CompilerServices;
using Levda.Engine.Systems.Spectral;

namespace Levda.Engine.Surrogates.Flows;

/// <summary>
/// The spectra of products of fields, for one thread and a member in each SIMD lane. Two real fields share a complex
/// transform, and each row is multiplied while it is in the cache.
/// </summary>
internal sealed class LaneProducts
{
    private readonly FourierTransform alongX, alongY;
    private readonly int cutoffX, cutoffY, modes;
    private readonly (int First, int Second)[] products;
    // For each pair of fields, [kx from −cutoff, y].
    private readonly ComplexVector[][] factorColumns, productColumns;
    private readonly Vector<float>[][] factorRows;
    private readonly ComplexVector[] row, column;

    public LaneProducts(FlowEquations equations)
    {
        var grid = equations.Grid;
        (alongX, alongY) = (new(grid.Columns), new(grid.Rows));
        (cutoffX, cutoffY, modes) = (grid.CutoffX, grid.CutoffY, grid.Wavenumbers.Count);
        (Factors, products) = (Even((int)equations.Factors.shape[0]), [.. equations.Products]);
        (factorColumns, productColumns) = (NewColumns(Factors), NewColumns(Products));
        factorRows = [.. Enumerable.Range(0, Factors).Select(_ => new Vector<float>[grid.Columns])];
        (row, column) = (new ComplexVector[grid.Columns], new ComplexVector[grid.Rows]);

        ComplexVector[][] NewColumns(int fields) =>
            [.. Enumerable.Range(0, fields / 2).Select(_ => new ComplexVector[(2 * cutoffX + 1) * grid.Rows])];
    }

    /// <summary>Their number, made even.</summary>
    public int Factors { get; }

    /// <summary>Their number, made even.</summary>
    public int Products => Even(products.Length);

    /// <summary>Maps <c>[Factors, modes]</c> to <c>[Products, modes]</c>.</summary>
    public void Multiply(ReadOnlySpan<ComplexVector> factors, Span<ComplexVector> results)
    {
        for (var pair = 0; pair < factorColumns.Length; pair++)
            SumAlongY(factors[(2 * pair * modes)..], factorColumns[pair]);
        for (var y = 0; y < alongY.Length; y++)
        {
            for (var pair = 0; pair < factorColumns.Length; pair++)
                SumAlongX(pair, y);
            for (var pair = 0; pair < productColumns.Length; pair++)
                MultiplyRow(pair, y);
        }
        for (var pair = 0; pair < productColumns.Length; pair++)
            AnalyzeAlongY(productColumns[pair], results[(2 * pair * modes)..]);
    }

    private static int Even(int count) => count + count % 2;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Wrap(int index, int length) => index < 0 ? index + length : index;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int ModeOf(int kx, int ky) => (ky + cutoffY) * (cutoffX + 1) + kx;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SumAlongY(ReadOnlySpan<ComplexVector> pair, Span<ComplexVector> columns)
    {
        var rows = alongY.Length;
        for (var kx = -cutoffX; kx <= cutoffX; kx++)
        {
            var line = columns.Slice((kx + cutoffX) * rows, rows);
            line[(cutoffY + 1)..^cutoffY].Clear();
            for (var ky = -cutoffY; ky <= cutoffY; ky++)
            {
                var mode = kx < 0 ? ModeOf(-kx, -ky) : ModeOf(kx, ky);
                line[Wrap(-ky, rows)] = kx < 0 ? pair[mode].MinusI(pair[modes + mode]).Conjugate() : pair[mode].PlusI(pair[modes + mode]);
            }
            alongY.Apply(line);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SumAlongX(int pair, int y)
    {
        var (columns, rows, places) = (factorColumns[pair], alongY.Length, alongX.Places);
        row.AsSpan((cutoffX + 1)..^cutoffX).Clear();
        for (int kx = -cutoffX, at = alongY.Places[y]; kx <= cutoffX; kx++, at += rows)
            row[Wrap(-kx, row.Length)] = columns[at];
        alongX.Apply(row);
        var (first, second) = (factorRows[2 * pair], factorRows[2 * pair + 1]);
        for (var x = 0; x < places.Length; x++)
            (first[x], second[x]) = (row[places[x]].Real, row[places[x]].Imaginary);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MultiplyRow(int pair, int y)
    {
        var (real, imaginary) = (products[2 * pair], products[Math.Min(2 * pair + 1, products.Length - 1)]);
        var (realLeft, realRight) = (factorRows[real.First], factorRows[real.Second]);
        var (imaginaryLeft, imaginaryRight) = (factorRows[imaginary.First], factorRows[imaginary.Second]);
        for (var x = 0; x < row.Length; x++)
            row[x] = new(realLeft[x] * realRight[x], imaginaryLeft[x] * imaginaryRight[x]);
        alongX.Apply(row);
        var (columns, rows, places) = (productColumns[pair], alongY.Length, alongX.Places);
        for (int kx = -cutoffX, at = y; kx <= cutoffX; kx++, at += rows)
            columns[at] = row[places[Wrap(kx, row.Length)]];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AnalyzeAlongY(Span<ComplexVector> columns, Span<ComplexVector> pair)
    {
        var (rows, places) = (alongY.Length, alongY.Places);
        var half = new Vector<float>(0.5f / (rows * alongX.Length));
        for (var kx = 0; kx <= cutoffX; kx++)
        {
            var ahead = columns.Slice((cutoffX + kx) * rows, rows);
            columns.Slice((cutoffX - kx) * rows, rows).CopyTo(column);
            alongY.Apply(ahead);
            alongY.Apply(column);
            for (var ky = -cutoffY; ky <= cutoffY; ky++)
            {
                var (direct, mirrored) = (ahead[places[Wrap(ky, rows)]], column[places[Wrap(-ky, rows)]].Conjugate());
                pair[ModeOf(kx, ky)] = half * (direct + mirrored);
                pair[modes + ModeOf(kx, ky)] = half * (mirrored - direct).TimesI();
            }
        }
    }
}
