namespace Levda.Engine;

/// <summary>Input that Levda cannot use. The message is a sentence for the user that names the cause.</summary>
public sealed class InputException : Exception
{
    public InputException(string message, Exception? innerException = null)
        : base(message, innerException)
    {
    }

    internal InputException(IReadOnlyDictionary<string, string> errors)
        : base(string.Join(' ', errors.Values)) => Errors = errors;

    /// <summary>The sentence for each setting at fault, by its key. Empty when no setting is to blame.</summary>
    public IReadOnlyDictionary<string, string> Errors { get; } = new Dictionary<string, string>();

    internal static InputException For(string key, string message) => new(new Dictionary<string, string> { [key] = message });
}
