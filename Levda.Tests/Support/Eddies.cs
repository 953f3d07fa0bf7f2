using Levda.Engine.Specs;

namespace Levda.Tests.Support;

/// <summary>One invented flow, written by xarray on several geometries, at three depths, and under clouds. Each has a record, a truth and a table.</summary>
internal static class Eddies
{
    private static readonly TemporaryFolder Folder = new();

    private static readonly Lazy<string> Written = new(() => Python.Run(Folder.Root, """
        rng = np.random.default_rng(1)
        number = 0.25 + 0.03 * np.arange(24)
        east, north, size = number * np.cos(2.4 * np.arange(24)), number * np.sin(2.4 * np.arange(24)), 0.1 / number ** 1.5
        amplitudes = np.zeros((460, 24), complex)
        for step in range(1, 460):
            amplitudes[step] = 0.85 * np.exp(-0.3j * east) * amplitudes[step - 1] + 0.53 * (rng.normal(size=24) + 1j * rng.normal(size=24))
        days = pd.date_range('2010-01-01', periods=460)
        def flow(lon, lat, depth=0):
            waves = size * np.exp(1j * (np.multiply.outer(lon, east) + np.multiply.outer(lat - 50, north) + depth / 150))
            return np.float32(285 - depth / 20 + np.moveaxis((waves @ amplitudes.T).real, -1, 0))
        def save(name, fields):
            fields = fields.assign_coords(time=days)
            fields.isel(time=slice(400)).to_netcdf(name + '.nc')
            fields.isel(time=slice(400, None)).to_netcdf(name + '-truth.nc')
        E, N, K = {'units': 'degrees_east'}, {'units': 'degrees_north'}, {'units': 'K'}
        axes = {'lon': ('lon', np.linspace(-6, 6, 25), E), 'lat': ('lat', np.linspace(44, 56, 25), N)}
        lon, lat = np.meshgrid(axes['lon'][1], axes['lat'][1])
        save('regular', xr.Dataset({'temp': (('time', 'lat', 'lon'), flow(lon, lat), K)}, axes))
        depths = {'depth': ('depth', [0., 50, 100], {'units': 'm', 'positive': 'down'})}
        save('levels', xr.Dataset({'temp': (('time', 'depth', 'lat', 'lon'), np.stack([flow(lon, lat, z) for z in (0, 50, 100)], 1), K)}, {**axes, **depths}))
        x, y = lon + 0.5 * np.sin((lat - 50) / 2), lat + 0.5 * np.sin(lon / 2)
        save('curvilinear', xr.Dataset({'temp': (('time', 'eta', 'xi'), flow(x, y), K)}, {'lon_rho': (('eta', 'xi'), x, E), 'lat_rho': (('eta', 'xi'), y, N)}))
        order = rng.permutation(625)
        x, y = (lon + rng.uniform(-0.12, 0.12, lon.shape)).ravel()[order], (lat + rng.uniform(-0.12, 0.12, lon.shape)).ravel()[order]
        corner = (25 * np.arange(24)[:, None] + np.arange(24)).reshape(-1, 1)
        faces = np.argsort(order)[np.r_[corner + [0, 1, 25], corner + [1, 26, 25]]]
        cloud = xr.Dataset({'temp': (('time', 'node'), flow(x, y), K)}, {'lon': ('node', x, E), 'lat': ('node', y, N)})
        save('cloud', cloud)
        save('mesh', cloud.assign(nv=(('three', 'nele'), np.int32(faces.T + 1))))
        x, y = rng.uniform(-5, 5, 16), rng.uniform(45, 55, 16)
        for name, depth in [('stations', 0), ('deep', 75)]:
            values = flow(x, y, depth)[400:] + 0.1 * rng.normal(size=(60, 16))
            pd.DataFrame({'time': np.repeat(days[400:], 16), 'lon': np.tile(x, 60), 'lat': np.tile(y, 60), 'depth': depth, 'temp': values.ravel(), 'sigma': 0.1}).to_csv(name + '.csv', index=False)
        blur = np.exp(-8 * (np.fft.fftfreq(25)[:, None] ** 2 + np.fft.fftfreq(25) ** 2) * np.pi ** 2)
        cover = np.fft.ifft2(np.fft.fft2(rng.normal(size=(460, 25, 25))) * blur).real
        hidden = cover < np.quantile(cover, 0.6, axis=(1, 2), keepdims=True)
        seen = flow(lon, lat) + np.float32(0.1 * rng.normal(size=hidden.shape))
        save('cloudy', xr.Dataset({'temp': (('time', 'lat', 'lon'), np.where(hidden, np.nan, seen), K)}, axes))
        """));

    static Eddies() => AppDomain.CurrentDomain.ProcessExit += (_, _) => Folder.Dispose();

    public static string PathOf(string name) => Written.Value is null ? null : Folder.PathOf(name);

    /// <summary>A run of the stations on a model that is learned from one of the records.</summary>
    public static Spec Run(string record, TemporaryFolder folder) => Spec.Empty
        .With("model", SeaModel.Train(folder, Spec.Empty.With("dataset", PathOf(record + ".nc"))).Path)
        .With("observations", PathOf("stations.csv"))
        .With("truth", PathOf(record + "-truth.nc"))
        .With("folds", 0);
}
