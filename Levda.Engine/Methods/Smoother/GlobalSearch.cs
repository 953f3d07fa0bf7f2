using Levda.Engine.Fields;
using Levda.Engine.Methods.Windows;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Smoother;

/// <summary>
/// Finds the parameters under a broad prior, where the cost has many minima, by sequential Monte Carlo
/// (Del Moral, Doucet and Jasra 2006). New observations come in by tempered steps whose weights sum to
/// one. Several modes stay alive for as long as the data cannot tell them apart.
/// </summary>
internal sealed class GlobalSearch
{
    private const int MovesPerStage = 2;
    private const int MostStages = 60;

    // Student's t with this many degrees of freedom is Gaussian for good data, and keeps one gross error from steering the search.
    private const double Tails = 50;

    private readonly AssimilationProblem problem;
    private readonly RandomSource random;
    private readonly List<ObservationGroup> earlier = [];
    private readonly int dimensions;
    private Particle[] particles;
    private double[] logWeights;

    public GlobalSearch(AssimilationProblem problem)
    {
        using var scope = torch.NewDisposeScope();
        (this.problem, random, dimensions) = (problem, problem.Random.Child("search"), problem.System.Parameters.Count);
        var count = Math.Max(problem.Settings.Get(SmootherSettings.Particles), problem.Members);
        var prior = problem.System.ToUnitBox(problem.PriorParameters(count), torch.CPU).ToDoubles();
        particles = [.. prior.Chunk(dimensions).Select(place => new Particle(place, 0, 0))];
        logWeights = new double[count];
    }

    /// <summary>Whether one small region is left, where Gauss–Newton can take over.</summary>
    public bool LockedOn { get; private set; }

    /// <summary>Whether it is asked for, and the parameters are the only unknowns.</summary>
    public static bool Suits(AssimilationProblem problem) => problem.Settings.Get(SmootherSettings.GlobalSearch)
        && problem.Surrogate.Dynamics.StartIsKnown
        && problem.System.Parameters.Count > 0;

    /// <summary>Brings in new observations, and stops early on locking on.</summary>
    /// <returns>The share of their weight that is still to come, and the number of tempered steps.</returns>
    public (double Remaining, int Stages) TakeIn(IReadOnlyList<ObservationGroup> groups)
    {
        var newest = Costs([.. particles.Select(particle => particle.Place)], [], groups);
        particles = [.. particles.Zip(newest, (particle, costs) => particle with { EarlierCost = particle.EarlierCost + particle.NewCost, NewCost = costs.NewCost })];
        var (remaining, stages) = (1.0, 0);
        while (remaining > 0 && !LockedOn)
        {
            var share = ++stages == MostStages ? remaining : LargestShare(remaining);
            logWeights = Reweighted(share);
            remaining -= share;
            if (remaining > 0)
                Rejuvenate(groups, 1 - remaining);

            // A parameter's range is 2 in the unit box.
            LockedOn = Enumerable.Range(0, dimensions).All(axis => Math.Sqrt(Covariance(axis, axis)) < 2 * problem.Settings.Get(SmootherSettings.LockOn));
        }

        earlier.AddRange(groups);
        return (remaining, stages);
    }

    /// <summary>Must follow a refusal of observations, or moves would be weighed against costs that still hold them.</summary>
    public void Reweigh() => particles = Costs([.. particles.Select(particle => particle.Place)], earlier, []);

    /// <summary>An ensemble of the present posterior at the first output time, <c>[members, latent]</c>.</summary>
    public Trajectory Members() => Integrate(LockedOn ? GaussianMembers() : Places([.. Resample(problem.Members).Select(particle => particle.Place)]));

    public void Save(SavedState state)
    {
        state.Numbers["search/particles"] =
            [.. particles.SelectMany(particle => (double[])[particle.EarlierCost, particle.NewCost, .. particle.Place])];
        state.Numbers["search/weights"] = logWeights;
        state.Numbers["search/random"] = random.Position;
    }

    /// <param name="state">What <see cref="Save"/> wrote to.</param>
    /// <param name="groups">All observations that had come in.</param>
    /// <returns>False if the search had ended by then.</returns>
    public bool TryLoad(SavedState state, IEnumerable<ObservationGroup> groups)
    {
        if (!state.Numbers.TryGetValue("search/particles", out var rows))
            return false;
        particles = [.. rows.Chunk(2 + dimensions).Select(row => new Particle(row[2..], row[0], row[1]))];
        logWeights = [.. state.Numbers["search/weights"]];
        random.Position = state.Numbers["search/random"];
        earlier.AddRange(groups);
        return true;
    }

    private double[] Weights() => Normalized(logWeights);

    private static double[] Normalized(double[] logs)
    {
        var highest = logs.Max();
        var weights = Array.ConvertAll(logs, log => Math.Exp(log - highest));
        var total = weights.Sum();
        return Array.ConvertAll(weights, weight => weight / total);
    }

    private double[] Reweighted(double share) => [.. logWeights.Zip(particles, (log, particle) => log - share * particle.NewCost)];

    /// <summary>As much of the remaining weight as leaves half of the particles effective.</summary>
    private double LargestShare(double remaining)
    {
        if (Bearable(remaining))
            return remaining;
        double low = remaining * 1e-12, high = remaining;
        while (high > 1.05 * low)
            (low, high) = Math.Sqrt(low * high) is var middle && Bearable(middle) ? (middle, high) : (low, middle);
        return low;

        bool Bearable(double share) => 1 / Normalized(Reweighted(share)).Sum(weight => weight * weight) >= particles.Length / 2.0;
    }

    // Systematic resampling along the first parameter, which spreads the draws evenly.
    private Particle[] Resample(int count)
    {
        var ordered = particles.Zip(Weights()).OrderBy(pair => pair.First.Place[0]).ToArray();
        var (drawn, offset, index, covered) = (new Particle[count], random.Uniform(), 0, ordered[0].Second);
        for (var draw = 0; draw < count; draw++)
        {
            while (covered < (draw + offset) / count && index < ordered.Length - 1)
                covered += ordered[++index].Second;
            drawn[draw] = ordered[index].First;
        }

        return drawn;
    }

    /// <summary>Resamples, then parts the copies by Metropolis moves along differences of particles (ter Braak 2006), which suit every mode's shape and can jump between modes.</summary>
    private void Rejuvenate(IReadOnlyList<ObservationGroup> groups, double temper)
    {
        particles = Resample(particles.Length);
        Array.Clear(logWeights);
        for (var move = 0; move < MovesPerStage; move++)
        {
            var trials = Costs(Array.ConvertAll(particles, Propose), earlier, groups);
            for (var index = 0; index < particles.Length; index++)
            {
                var (now, trial) = (particles[index], trials[index]);
                var rise = trial.EarlierCost - now.EarlierCost + temper * (trial.NewCost - now.NewCost);
                if (Math.Log(random.Uniform()) < -rise && trial.Place.All(value => Math.Abs(value) <= 1))
                    particles[index] = trial;
            }
        }
    }

    private double[] Propose(Particle particle)
    {
        var (from, to) = (particles[random.Index(particles.Length)].Place, particles[random.Index(particles.Length)].Place);

        // Short moves serve a narrow mode while the differences still span several.
        var length = random.Uniform() < 0.6 ? 1 : Math.Pow(0.03, random.Uniform());
        return [.. particle.Place.Select((value, axis) => value + length * (to[axis] - from[axis]) + 1e-5 * random.Normal())];
    }

    private Particle[] Costs(double[][] places, IReadOnlyList<ObservationGroup> earlierGroups, IReadOnlyList<ObservationGroup> newGroups)
    {
        using var scope = torch.NewDisposeScope();
        var trajectory = Integrate(Places(places));
        double[] earlierCosts = Sum(earlierGroups), newCosts = Sum(newGroups);
        return [.. places.Select((place, index) => new Particle(place, earlierCosts[index], newCosts[index]))];

        double[] Sum(IReadOnlyList<ObservationGroup> groups)
        {
            var total = torch.zeros(places.Length, ScalarType.Float64, problem.Device);
            foreach (var group in groups)
            {
                _ = trajectory[group.Step];
                using var groupScope = torch.NewDisposeScope();
                total.add_(group.Misfits(trajectory).pow_(2).div_(Tails).log1p_().sum(1));
            }

            return total.mul_((Tails + 1) / 2).nan_to_num_(1e30, 1e30).ToDoubles();
        }
    }

    private Trajectory Integrate(Tensor parameters) => new(problem.Surrogate.Dynamics, problem.Origin, problem.Surrogate.Dynamics.Start(parameters, random));

    private Tensor Places(double[][] places) =>
        torch.tensor(places.SelectMany(place => place.Select(value => (float)value)).ToArray(), [places.Length, dimensions], device: problem.Device);

    private double Mean(int axis) => particles.Zip(Weights(), (particle, weight) => weight * particle.Place[axis]).Sum();

    private double Covariance(int first, int second)
    {
        double firstMean = Mean(first), secondMean = Mean(second);
        return particles.Zip(Weights(), (particle, weight) => weight * (particle.Place[first] - firstMean) * (particle.Place[second] - secondMean)).Sum();
    }

    /// <summary>Members with exactly the particles' mean and, if they are enough, covariance. A small ensemble then loses nothing to chance.</summary>
    private Tensor GaussianMembers()
    {
        var axes = Enumerable.Range(0, dimensions).ToArray();
        double[] entries = [.. from row in axes from column in axes select Covariance(row, column) + (row == column ? 1e-12 : 0)];
        var covariance = torch.tensor(entries, [dimensions, dimensions], device: torch.CPU);
        var mean = torch.tensor(Array.ConvertAll(axes, Mean), device: torch.CPU);
        var draws = random.CentredNormal(torch.CPU, problem.Members, dimensions).to(ScalarType.Float64);
        if (problem.Members > dimensions)
            draws = torch.linalg.qr(draws).Q * Math.Sqrt(problem.Members - 1);
        return (mean + draws.mm(torch.linalg.cholesky(covariance).t())).to(ScalarType.Float32, problem.Device);
    }

    /// <param name="Place">Parameters in the unit box.</param>
    /// <param name="EarlierCost">The cost of the observations that are fully in.</param>
    /// <param name="NewCost">The cost of those that came last.</param>
    private sealed record Particle(double[] Place, double EarlierCost, double NewCost);
}
