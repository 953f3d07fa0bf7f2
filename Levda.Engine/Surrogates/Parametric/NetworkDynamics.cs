using Levda.Engine.Formats.Archives;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Dynamics;

namespace Levda.Engine.Surrogates.Parametric;

/// <summary>
/// One forward Euler step of the latent ODE, z ← z + F(z, clock). F is linear plus one hidden layer,
/// and the clock enters through the biases, which have a row for each step.
/// </summary>
/// <param name="Linear"><c>[latent, latent]</c></param>
/// <param name="Bias"><c>[steps, latent]</c></param>
/// <param name="Input"><c>[latent, hidden]</c></param>
/// <param name="HiddenBias"><c>[steps, hidden]</c></param>
/// <param name="Output"><c>[hidden, latent]</c></param>
internal sealed record NetworkDynamics(Tensor Linear, Tensor Bias, Tensor Input, Tensor HiddenBias, Tensor Output) : ILatentDynamics
{
    public int Size => (int)Linear.shape[0];

    public bool StartIsKnown => true;

    public static NetworkDynamics Read(ArrayArchive archive, Device device)
    {
        return new(Part("linear"), Part("bias"), Part("input"), Part("hiddenBias"), Part("output"));

        Tensor Part(string name) => archive.Read("dynamics/" + name, device).Keep();
    }

    public void Write(ArrayArchiveWriter archive)
    {
        foreach (var (name, values) in Parts)
            archive.Add("dynamics/" + name, values);
    }

    // s is zero one step before the first output, so that the first fields already depend on u.
    public Tensor Start(Tensor parameters, RandomSource random) =>
        Step(torch.nn.functional.pad(parameters, [Size - parameters.shape[1], 0]), -1);

    public Tensor Step(Tensor states, int step)
    {
        var row = Math.Min(step + 1, Bias.shape[0] - 1);
        var hidden = HiddenBias[row].addmm(states, Input).tanh_();
        return (states + Bias[row]).addmm_(states, Linear).addmm_(hidden, Output);
    }

    public void Dispose()
    {
        foreach (var (_, values) in Parts)
            values.Dispose();
    }

    private (string Name, Tensor Values)[] Parts => [("linear", Linear), ("bias", Bias), ("input", Input), ("hiddenBias", HiddenBias), ("output", Output)];
}
