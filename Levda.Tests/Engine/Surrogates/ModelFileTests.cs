using Levda.Engine;
using Levda.Engine.Formats.Archives;
using Levda.Engine.Runtime;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Surrogates;

public class ModelFileTests
{
    [Fact]
    public void Arrays_come_back_exactly_or_within_half_a_step()
    {
        using var scope = torch.NewDisposeScope();
        var random = new RandomSource(1);
        for (var trial = 0; trial < 40; trial++)
        {
            long[] shape = [1 + random.Index(5), 1 + random.Index(40)];
            var values = random.Normal(torch.CPU, shape) * (8 * random.Normal(torch.CPU, shape)).clamp(-8, 8).exp();
            var steps = 0.01 + random.Uniform(torch.CPU, shape[0], 1);

            Assert.Equal(values.ToFloats(), ArrayCodec.Decode(ArrayCodec.Encode(values)).ToFloats());
            var rounded = ArrayCodec.Decode(ArrayCodec.EncodeRounded(values, steps));
            Assert.Equal(ArrayCodec.Round(values, steps).ToFloats(), rounded.ToFloats());
            Assert.InRange(((rounded - values) / steps).abs().max().ToDouble(), 0, 0.55);
        }
    }

    [Fact]
    public void A_model_that_is_cut_short_or_altered_anywhere_is_refused_with_the_cause()
    {
        using var folder = new TemporaryFolder();
        var (whole, random) = (File.ReadAllBytes(PulseSystem.BasisModel.Value), new RandomSource(2));
        for (var trial = 0; trial < 120; trial++)
        {
            var at = trial < 60 ? trial : random.Index(whole.Length);
            File.WriteAllBytes(folder.PathOf("cut.levda"), whole[..at]);
            File.WriteAllBytes(folder.PathOf("altered.levda"), [.. whole[..at], (byte)(whole[at] ^ (1 + random.Index(255))), .. whole[(at + 1)..]]);

            Assert.Contains("cut.levda is truncated", Assert.Throws<InputException>(() => ArrayArchive.Open(folder.PathOf("cut.levda"))).Message, StringComparison.Ordinal);
            Assert.Matches("is damaged|is not a Levda model|format version|is truncated", Assert.Throws<InputException>(() => ArrayArchive.Open(folder.PathOf("altered.levda"))).Message);
        }
    }

    [Fact]
    public void A_damaged_array_is_refused_or_read_but_never_crashes()
    {
        using var scope = torch.NewDisposeScope();
        var random = new RandomSource(3);
        var whole = ArrayCodec.EncodeRounded(random.Normal(torch.CPU, 3, 7), 0.1 + random.Uniform(torch.CPU, 3, 1));
        var refusals = 0;
        for (var trial = 0; trial < 400; trial++)
        {
            var bytes = whole[..(trial % 4 == 0 ? random.Index(whole.Length) + 1 : whole.Length)];
            bytes[random.Index(bytes.Length)] = (byte)random.Index(16);
            if (Record.Exception(() => ArrayCodec.Decode(bytes).Dispose()) is not { } error)
                continue;
            Assert.True(error is InvalidDataException or EndOfStreamException, error.ToString());
            refusals++;
        }

        Assert.InRange(refusals, 100, 399);
    }
}
