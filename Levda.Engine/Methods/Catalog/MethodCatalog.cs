using Levda.Engine.Methods.Ensf;
using Levda.Engine.Methods.FourDEnVar;
using Levda.Engine.Methods.Free;
using Levda.Engine.Methods.Interpolation;
using Levda.Engine.Methods.LatentEnsf;
using Levda.Engine.Methods.LatentFourDVar;
using Levda.Engine.Methods.LdEnsf;
using Levda.Engine.Methods.Letkf;
using Levda.Engine.Methods.Smoother;

namespace Levda.Engine.Methods.Catalog;

internal static class MethodCatalog
{
    public static IReadOnlyList<IMethod> All { get; } =
    [
        new LevdaMethod(),
        new PaperMethod(),
        new LatentFourDVarMethod(),
        new LdEnsfMethod(),
        new LatentEnsfMethod(),
        new EnsfMethod(),
        new LetkfMethod(),
        new FourDEnVarMethod(),
        new InterpolationMethod(),
        new KrigingMethod(),
        new FreeRunMethod(),
    ];

    public static IMethod Get(string name) =>
        All.FirstOrDefault(method => method.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
        ?? throw InputException.For("method", $"There is no method '{name}'.{Spelling.Suggestion(name, All.Select(method => method.Name))} The methods are {string.Join(", ", All.Select(method => method.Name))}.");
}
