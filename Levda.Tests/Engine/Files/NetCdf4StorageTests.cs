using System.Runtime.InteropServices;
using Levda.Engine;
using Levda.Engine.Formats.NetCdf;

namespace Levda.Tests.Engine.Files;

public sealed class NetCdf4StorageTests(NetCdf4StorageTests.Samples samples)
    : IClassFixture<NetCdf4StorageTests.Samples>
{
    [Theory]
    [InlineData("big_endian")]
    [InlineData("szip")]
    [InlineData("shuffled_szip")]
    [InlineData("ragged")]
    public void Random_arrays_are_read_as_the_NetCDF_library_reads_them(string name)
    {
        using var file = NetCdfFile.Open(samples.PathOf(name + ".nc"));
        var bytes = File.ReadAllBytes(samples.PathOf(name + ".expected"));
        var expected = MemoryMarshal.Cast<byte, double>(bytes).ToArray();

        var done = 0;
        foreach (var variable in file.Variables.OrderBy(variable => variable.Name, StringComparer.Ordinal))
        {
            var values = variable.ReadAll();
            Assert.True(expected.AsSpan(done, values.Length).SequenceEqual(values), variable.Name);
            done += values.Length;
        }

        Assert.Equal(expected.Length, done);
    }

    [Fact]
    public void Big_endian_attributes_are_read()
    {
        using var file = NetCdfFile.Open(samples.PathOf("attribute.nc"));

        Assert.Equal([1, 2], file.Find("v").ReadAll());
    }

    [Fact]
    public void An_unknown_compression_is_refused_with_its_name_and_a_remedy()
    {
        using var file = NetCdfFile.Open(samples.PathOf("zstandard.nc"));

        var error = Assert.Throws<InputException>(() => file.Find("v").ReadAll());

        Assert.Contains("with Zstandard", error.Message);
        Assert.Contains("nccopy", error.Message);
    }

    [Fact]
    public void Damaged_groups_and_szip_chunks_are_read_or_refused() =>
        Mutations.AreReadOrRefused(File.ReadAllBytes(samples.PathOf("small.nc")), 400, path =>
        {
            using var file = NetCdfFile.Open(path);
            foreach (var variable in file.Variables.Where(variable => variable.IsNumeric))
                variable.ReadAll();
        });

    [Fact]
    public void Random_bits_are_decoded_or_refused()
    {
        var refused = 0;
        for (var seed = 0; seed < 2000; seed++)
        {
            var random = new Random(seed);
            var codes = new byte[random.Next(400)];
            random.NextBytes(codes);
            var length = random.Next(1, 300);
            var decoder = new RiceDecoder(codes, random.Next(1, 33), 2 * random.Next(1, 17), length, seed % 2 == 0);

            var error = Record.Exception(() => Assert.Equal(length, decoder.ReadLine(length).Length));

            Assert.True(error is null or InvalidDataException, $"Seed {seed}: {error}");
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, 1, 1999);
    }

    public sealed class Samples() : WrittenByXarray("""
        import ctypes, subprocess
        rng = np.random.default_rng(1)
        types = ['u1', 'i2', 'u2', 'i4', 'u4', 'i8', 'u8', 'f4', 'f8']

        # Each kind leads szip to another of its codes. Noise makes it give up.
        def values(kind, dtype, shape):
            n = int(np.prod(shape))
            if kind == 0 and dtype[0] != 'f': return np.frombuffer(rng.bytes(n * int(dtype[1])), dtype).reshape(shape)
            return [rng.normal(100, 20, n), np.abs(rng.integers(-3, 4, n).cumsum()) % 250, np.zeros(n),
                    rng.random(n) < 0.1, (rng.random(n) < 0.003) * 200,
                    rng.integers(0, 255, n) * (np.arange(n) % 200 < 40)][kind].astype(dtype).reshape(shape)

        def write(name, create, count):
            with netCDF4.Dataset(name + '.nc', 'w') as d:
                for dimension, length in [('t', None), ('u', None), ('y', 6), ('x', 1100)]:
                    d.createDimension(dimension, length)
                for i in range(count):
                    v, shape = create(d, f'v{i:03}', types[i % 9], i)
                    v[tuple(map(slice, shape))] = values(i // 9 % 6, types[i % 9], shape)

        def expect(name):
            with netCDF4.Dataset(name + '.nc') as d:
                # One row at a time: the library scrambles a block that is short along a later dimension.
                rows = [row for v in d.variables.values() for row in
                        ([v[index] for index in np.ndindex(v.shape[:-1])] if name == 'ragged' else [v[...]])]
                filled = [np.ma.filled(np.ma.array(row, dtype='f8'), np.nan).ravel() for row in rows]
                np.concatenate(filled).tofile(name + '.expected')

        def big_endian(d, name, dtype, i):
            options = [{}, {'zlib': True, 'chunksizes': (4, 70)}][i % 2]
            return d.createVariable(name, '>' + dtype, ('y', 'x'), endian='big', **options), (5, 1100)
        write('big_endian', big_endian, 18)

        def szip(d, name, dtype, i):
            big = i % 4 == 0
            return d.createVariable(
                name, '<>'[big] + dtype, ('y', 'x'), endian=['little', 'big'][big], compression='szip',
                szip_coding=rng.choice(['nn', 'ec']), szip_pixels_per_block=rng.choice([4, 8, 10, 16, 32]),
                chunksizes=[(6, 1100), (4, 77), (5, 7), (1, 1024)][rng.integers(4)]), (6, 1100)
        write('szip', szip, 216)

        def ragged(d, name, dtype, i):
            v = d.createVariable(name, dtype, ('t', 'u', 'y'), chunksizes=(2, 2, 6))
            return v, (rng.integers(1, 6), rng.integers(1, 6), 6)
        write('ragged', ragged, 18)

        def generate(name, declarations, data):
            with open('source.cdl', 'w') as source:
                source.write(f'netcdf a {{ dimensions: n = 256 ; variables: {declarations} data: {data} }}')
            subprocess.run(['ncgen', '-k', 'nc4', '-o', name, 'source.cdl'], check=True)
        noise, walk = [', '.join(map(str, values(kind, 'i4', (256,)))) for kind in (0, 1)]
        generate(
            'shuffled_szip.nc',
            ''.join(f'int {v}(n) ; {v}:_Shuffle = "true" ; {v}:_Filter = "4,32,8" ; {v}:_ChunkSizes = 128 ; '
                    for v in 'abcd')
            + 'c:_Fletcher32 = "true" ; d:_Fletcher32 = "true" ;',
            f'a = {noise} ; b = {walk} ; c = {noise} ; d = {walk} ;')
        for name in ['big_endian', 'szip', 'shuffled_szip', 'ragged']: expect(name)

        with netCDF4.Dataset('small.nc', 'w') as d:
            d.createDimension('t', None)
            inner = d.createGroup('a/b')
            inner.createDimension('x', 400)
            inner.createVariable('v', 'i2', ('t', 'x'), compression='szip')[:] = values(1, 'i2', (8, 400))

        # The NetCDF library writes neither of these here, so HDF5 itself does.
        hdf = ctypes.CDLL(netCDF4._netCDF4.__file__)
        def call(name, *arguments):
            function = getattr(hdf, name)
            function.restype = ctypes.c_int64
            return function(*[ctypes.c_int64(a) if isinstance(a, int) else a for a in arguments])
        constant = lambda name: ctypes.c_int64.in_dll(hdf, name).value
        two, big_double = (ctypes.c_uint64 * 1)(2), constant('H5T_IEEE_F64BE_g')
        def by_hand(name, options, fill):
            file = call('H5Fcreate', name, 2, 0, 0)
            v = call('H5Dcreate2', file, b'v', big_double, call('H5Screate_simple', 1, two, None), 0, options, 0)
            fill(v)
            call('H5Dclose', v), call('H5Fclose', file)
        def scaled(v):
            call('H5Dwrite', v, big_double, 0, 0, 0, np.array([2, 4], '>f8').tobytes())
            scale = call('H5Acreate2', v, b'scale_factor', big_double, call('H5Screate', 0), 0, 0)
            call('H5Awrite', scale, big_double, np.array([0.5], '>f8').tobytes()), call('H5Aclose', scale)
        by_hand(b'attribute.nc', 0, scaled)
        options = call('H5Pcreate', constant('H5P_CLS_DATASET_CREATE_ID_g'))
        call('H5Pset_chunk', options, 1, two), call('H5Pset_filter', options, 32015, 1, 0, None)
        origin = (ctypes.c_uint64 * 1)(0)
        by_hand(b'zstandard.nc', options, lambda v: call('H5Dwrite_chunk', v, 0, 0, origin, 4, b'zstd'))
        """);
}
