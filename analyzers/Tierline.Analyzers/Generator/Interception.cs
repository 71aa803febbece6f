using Tierline.Analyzers.Sites;

namespace Tierline.Analyzers.Generator;

/// <summary>One call to intercept. It holds no symbol and no syntax, so that equal calls compare equal across edits.</summary>
/// <param name="Attribute">The attribute that points at the call.</param>
/// <param name="Place">The hash of its file and its offset, which is all that the compiler finds it by.</param>
/// <param name="Interceptor">What to call instead.</param>
internal sealed record Interception(string Attribute, string Place, Interceptor Interceptor);

/// <summary>A method to generate. Calls with equal ones share it.</summary>
internal sealed record Interceptor(Signature Target)
{
    /// <summary>Null for a free, and for a call that forwards its own caller's information.</summary>
    public string? SiteName { get; init; }

    /// <summary>Null if the call's own argument is to be used.</summary>
    public Hint? Hint { get; init; }

    public bool IsWriteHeavy { get; init; }

    /// <summary>Set for adopted calls alone, which have no caller information.</summary>
    public (string File, int Line, long MinBytes) Adoption { get; init; }
}
