using Tierline.Analyzers.Profiles;
using Tierline.Analyzers.Sites;
using Tierline.Analyzers.Sizing;

namespace Tierline.Analyzers.Rules;

/// <summary>TL0001, for an array that the source shows to be large and kept, or a profile to be large and cold.</summary>
internal static class LargeArrayRule
{
    public static void Check(Storage storage, RuleContext context)
    {
        if (Allocation.Of(storage.Operation) is { } allocation && CheckProfiled(allocation, context))
        {
            return;
        }

        var values = new KnownValue(null, context.Cancellation);
        if (storage.Bytes(values) is not { } one || one < 1024)
        {
            return;
        }

        long largeBytes = context.LargeBytes(storage.Operation.Syntax.SyntaxTree);
        long bytes = one < Sizes.MinTieredBytes ? one : Sizes.Multiply(one, storage.Repeats(values));
        if (bytes >= largeBytes && Retention.IsKept(storage.Holder, context.Cancellation))
        {
            string size = bytes == one ? ByteSize.Format(one) : $"{bytes / one} × {ByteSize.Format(one)}";
            Report(storage.Operation, storage.Holder, $"takes {size}", storage.Element, context);
        }
    }

    /// <summary>For a call or a creation whose arguments may size an array.</summary>
    public static void CheckCall(IOperation call, Callees callees, RuleContext context)
    {
        if (callees.Find(call, () => context.LargeBytes(call.Syntax.SyntaxTree), context.Cancellation) is var (bytes, element))
        {
            Report(call, call, $"takes {ByteSize.Format(bytes)} with these arguments", element, context);
        }
    }

    /// <summary>
    /// An array that the profile saw go cold has lived long, wherever it is kept. Says whether it was reported.
    /// </summary>
    public static bool CheckProfiled(Allocation allocation, RuleContext context)
    {
        if (ColdEntry(allocation, context) is not { } observed)
        {
            return false;
        }

        Report(allocation.Operation, allocation.Operation, Evidence(observed), allocation.ElementType, context);
        return true;
    }

    /// <summary>What a profile says of an array, if that calls for a warning on it.</summary>
    public static ProfileSite? ColdEntry(Allocation allocation, RuleContext context)
    {
        if (!context.MayBeProfiled(allocation) || !(Storage.CanBeElement(allocation.ElementType)
            || allocation.ElementType is ITypeParameterSymbol { IsReferenceType: false }))
        {
            return null;
        }

        long largeBytes = context.LargeBytes(allocation.Operation.Syntax.SyntaxTree);
        return !allocation.IsUnder(Math.Min(largeBytes, Sizes.MinTieredBytes))
            && Site.Of(allocation, context.Cancellation) is { } site
            && context.Profile.Find(site, context.Cancellation) is { IsColdArray: true } found && found.IsLarge(largeBytes)
                ? found
                : null;
    }

    public static void Report(SyntaxNodeOrToken at, string name, string evidence, string element, RuleContext context) =>
        context.Report(Diagnostic.Create(Descriptors.LargeArray, at.GetLocation(), name, evidence, element));

    public static string Evidence(ProfileSite observed) => $"has {observed.Describe()} in the profile";

    private static void Report(IOperation at, IOperation holder, string evidence, ITypeSymbol element, RuleContext context)
    {
        string name = holder.Variable() is { Kind: SymbolKind.Field or SymbolKind.Property } member ? SymbolNames.OfMember(member)
            : Site.Of(new Allocation(at, CallKind.Array, element), context.Cancellation)?.Name ?? "";
        Report(at.Syntax, name, evidence, element.ToDisplayString(SymbolDisplayFormat.MinimallyQualifiedFormat), context);
    }
}
