using Tierline.Analyzers.Profiles;
using Tierline.Analyzers.Sites;

namespace Tierline.Analyzers.Rules;

/// <summary>TL0001 and TL0002: large memory that Tierline does not look after.</summary>
internal static class LargeAllocationRule
{
    public static void Check(Allocation allocation, RuleContext context)
    {
        long? bytes = allocation.Bytes;
        bool mayBeProfiled = context.MayBeProfiled(allocation);
        if (bytes is null && !mayBeProfiled)
        {
            return;
        }

        long largeBytes = context.LargeBytes(allocation.Operation.Syntax.SyntaxTree);
        bool mayBeLarge =
            bytes >= largeBytes || (mayBeProfiled && !allocation.IsUnder(Math.Min(largeBytes, Sizes.MinTieredBytes)));
        if (!mayBeLarge || Site.Of(allocation, context.Cancellation) is not { } site)
        {
            return;
        }

        ProfileSite? observed =
            context.Profile.Find(site, context.Cancellation) is { } found && found.IsLarge(largeBytes) ? found : null;
        bytes = bytes >= largeBytes ? bytes : null;
        if (allocation.Kind == CallKind.Array && allocation.IsPinned == false)
        {
            CheckArray(site, bytes, observed, context);
        }
        else if ((bytes ?? observed?.Bytes) is { } size && (allocation.Kind != CallKind.Array || allocation.IsPinned == true)
            && !(size >= context.AdoptBytes) && !MayBeTracked(site, context.Cancellation))
        {
            string what = allocation.Kind == CallKind.Array ? "pinned array" : "native allocation";
            context.Report(Descriptors.Untracked, allocation.Operation.Syntax, what, Sizes.Format(size));
            if (allocation.Kind == CallKind.Array)
            {
                CheckArray(site, bytes: null, observed, context);
            }
        }
    }

    // An array that the profile saw go cold has lived long, wherever it is kept.
    private static void CheckArray(Site site, long? bytes, ProfileSite? observed, RuleContext context)
    {
        ITypeSymbol element = site.Allocation.ElementType;
        string? evidence = observed?.IsCold == true ? $"has {observed.Describe()} in the profile"
            : bytes is { } size && site.Receiver?.IsMember == true ? $"takes {Sizes.Format(size)}"
            : null;
        if (evidence is not null && CanBeElement(element))
        {
            string type = element.ToDisplayString(SymbolDisplayFormat.MinimallyQualifiedFormat);
            context.Report(Descriptors.LargeArray, site.Allocation.Operation.Syntax, site.Name, evidence, type);
        }
    }

    private static bool CanBeElement(ITypeSymbol type) =>
        type is { IsUnmanagedType: true, TypeKind: TypeKind.Struct or TypeKind.Enum or TypeKind.TypeParameter }
        && type.OriginalDefinition.SpecialType != SpecialType.System_Nullable_T;

    // Memory that is returned or passed on may be tracked by whoever gets it.
    private static bool MayBeTracked(Site site, CancellationToken cancellation)
    {
        IOperation operation = site.Allocation.Operation;
        if (site.Receiver is not { Variable: not IParameterSymbol } receiver)
        {
            return true;
        }

        if (!receiver.IsMember && operation.Root().Mentions(receiver.Variable).Exists(IsHandedOn))
        {
            return true;
        }

        string?[] names = [receiver.Variable.Name, Receiver.Of(operation)?.Variable.Name];
        return Members.Find(site.Member.ContainingType, operation.SemanticModel!, IsTrackCall, cancellation)
            .OfType<IInvocationOperation>()
            .Select(track => track.Tracked())
            .Any(tracked => tracked is not null && tracked.DescendantsAndSelf().Any(part =>
                part is IParameterReferenceOperation || (part.Variable() is { } variable && names.Contains(variable.Name))));
    }

    private static bool IsTrackCall(SyntaxNode node) => Members.CalledName(node) == "Track";

    private static bool IsHandedOn(IOperation mention) => Receiver.Outermost(mention).Parent switch
    {
        IReturnOperation or IVariableInitializerOperation or ITupleOperation => true,
        IAssignmentOperation assignment => assignment.Target != mention,
        IArgumentOperation { Parameter: { } parameter } => !parameter.ContainingSymbol.IsInSystem(),
        _ => false,
    };
}
