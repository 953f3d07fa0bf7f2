using System.Numerics;
using Levda.Engine.Runtime;
using Levda.Engine.Systems.Spectral;

namespace Levda.Tests.Engine.Systems;

public class FourierTransformTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(45)]
    [InlineData(150)]
    [InlineData(192)]
    [InlineData(512)]
    public void Every_lane_equals_the_defining_sum(int length)
    {
        var random = new RandomSource(length);
        var input = new ComplexVector[length];
        foreach (ref var value in ComplexVector.AsFloats(input))
            value = (float)random.Normal();
        var transform = new FourierTransform(length);
        var output = input.ToArray();
        transform.Apply(output);

        for (var k = 0; k < length; k++)
        {
            var lane = k % ComplexVector.Lanes;
            Complex At(ComplexVector value) => new(value.Real[lane], value.Imaginary[lane]);
            var expected = input.Select((value, j) => At(value) * Complex.FromPolarCoordinates(1, -2 * Math.PI * j * k / length)).Aggregate(Complex.Add);
            Assert.InRange((At(output[transform.Places[k]]) - expected).Magnitude, 0, 2e-6 * Math.Sqrt(length));
        }
    }
}
