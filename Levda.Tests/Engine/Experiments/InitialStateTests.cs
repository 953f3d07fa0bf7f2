using Levda.Engine;
using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Systems;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Experiments;

public sealed class InitialStateTests : IDisposable
{
    private const string Prelude = """
        def surface(x, y, unit=1, scale=1):
            values = scale * (x[None, :] * unit / 1e6 + 2 * (y[:, None] * unit / 1e6) ** 2)
            return xr.DataArray(values, coords={"y": y, "x": x}, dims=("y", "x"))
        metres = np.linspace(0, 1e6, 41)

        """;

    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("d = surface(metres, metres).to_dataset(name='eta')")]
    [InlineData("d = surface(metres, metres[::-1]).transpose().to_dataset(name='ETA')")]
    [InlineData("d = surface(metres, metres, scale=100).assign_attrs(units='cm').to_dataset(name='uplift')")]
    [InlineData("k = np.linspace(-100, 1200, 66); d = surface(k, k, unit=1000).to_dataset(name='eta'); d.x.attrs['units'] = d.y.attrs['units'] = 'km'")]
    [InlineData("s = surface(metres, metres); d = xr.concat([s, 5 * s], pd.Index([0.0, 60.0], name='time')).to_dataset(name='eta')")]
    public void A_surface_is_the_same_on_any_grid_in_any_order_and_units(string script)
    {
        var system = SystemCatalog.Get("tsunami");
        var grid = system.Description.Grid;

        var values = InitialState.Read(Write(script), system);

        var expected = from y in grid.Y.Coordinates from x in grid.X.Coordinates select x / 1e6 + 2 * Math.Pow(y / 1e6, 2);
        Assert.All(values[..(2 * grid.Points)], current => Assert.Equal(0, current));
        Assert.InRange(expected.Zip(values[(2 * grid.Points)..], (wanted, given) => Math.Abs(wanted - given)).Max(), 0, 1e-3);
    }

    [Theory]
    [InlineData("d = surface(metres / 2, metres).to_dataset(name='eta')", "must cover")]
    [InlineData("s = surface(metres, metres); d = s.where(s < 2).to_dataset(name='eta')", "lacks")]
    [InlineData("d = surface(metres, metres).assign_attrs(units='K').to_dataset(name='eta')", "cannot be turned into m")]
    [InlineData("s = surface(metres, metres); d = xr.Dataset({'a': s, 'b': s})", "has no field eta")]
    public void A_file_that_does_not_give_the_surface_is_refused_with_the_cause(string script, string cause)
    {
        var path = Write(script);

        Assert.Contains(cause, Assert.Throws<InputException>(() => InitialState.Read(path, SystemCatalog.Get("tsunami"))).Message, StringComparison.Ordinal);
    }

    private string Write(string script)
    {
        Python.Run(folder.Root, $"{Prelude}{script}\nd.to_netcdf('start.nc')");
        return folder.PathOf("start.nc");
    }
}
