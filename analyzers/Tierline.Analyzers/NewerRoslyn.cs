using System.Reflection;

namespace Tierline.Analyzers;

/// <summary>
/// What compilers after the oldest that is supported have added. Each is looked up by name, and may be missing.
/// </summary>
internal static class NewerRoslyn
{
    private static readonly MethodInfo? Locate =
        typeof(Microsoft.CodeAnalysis.CSharp.CSharpExtensions).GetMethod("GetInterceptableLocation");
    private static readonly MethodInfo? Write =
        typeof(Microsoft.CodeAnalysis.CSharp.CSharpExtensions).GetMethod("GetInterceptsLocationAttributeSyntax");
    private static readonly PropertyInfo? Extension =
        typeof(INamedTypeSymbol).GetProperty("IsExtension") ?? typeof(ITypeSymbol).GetProperty("IsExtension");

    /// <summary>The attribute that intercepts a call; null if it cannot be intercepted.</summary>
    public static string? InterceptsLocation(SemanticModel model, InvocationExpressionSyntax call, CancellationToken cancellation)
    {
        try
        {
            return Locate?.Invoke(null, [model, call, cancellation]) is { } location ? (string?)Write?.Invoke(null, [location])
                : null;
        }
        catch (TargetInvocationException) when (cancellation.IsCancellationRequested)
        {
            throw new OperationCanceledException(cancellation);
        }
    }

    /// <summary>Whether a type is an <c>extension</c> block.</summary>
    public static bool IsExtensionBlock(INamedTypeSymbol type) => Extension?.GetValue(type) is true;
}
