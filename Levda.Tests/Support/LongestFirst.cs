using Levda.Tests.Support;
using Xunit.Sdk;
using Xunit.v3;

[assembly: TestCollectionOrderer(typeof(LongestFirst))]

namespace Levda.Tests.Support;

/// <summary>Starts the collections that take minutes first, so that none is left to run alone at the end.</summary>
internal sealed class LongestFirst : ITestCollectionOrderer
{
    private static readonly string[] Slow = [nameof(LabApp), nameof(SharedApp), ".Team."];

    public IReadOnlyCollection<TTestCollection> OrderTestCollections<TTestCollection>(IReadOnlyCollection<TTestCollection> testCollections)
        where TTestCollection : ITestCollection =>
        [.. testCollections.OrderBy(collection => Slow.TakeWhile(name => !collection.TestCollectionDisplayName.Contains(name, StringComparison.Ordinal)).Count())];
}
