using Tierline.Analyzers.Flow;

namespace Tierline.CodeFixes.Arrays;

/// <summary>Rewrites a use of an array so that it means the same for a buffer.</summary>
internal static class ArrayUses
{
    /// <summary>False for any use that is not known to have an equivalent.</summary>
    public static bool TryConvert(FixTarget use, Edits edits)
    {
        if (use.Operation is not { Parent: { } parent } array)
        {
            return false;
        }

        switch (parent)
        {
            case INameOfOperation or IIsPatternOperation { Pattern: IConstantPatternOperation }:
            case IIsPatternOperation { Pattern: INegatedPatternOperation { Pattern: IConstantPatternOperation } }:
                return true;
            case IConversionOperation { Parent: IBinaryOperation comparison }:
                return comparison.ChildOperations.Any(side =>
                    side.Unconverted().ConstantValue is { HasValue: true, Value: null });
            case IPropertyReferenceOperation { Syntax: MemberAccessExpressionSyntax access } property:
                return TryConvertLength(use, property, access, edits);
            case var _ when IsHeldAcrossPause(array):
                return false;
            case IArrayElementReferenceOperation element when element.ArrayReference == array:
                return TryConvertElement(use, element.Indices[0].Type, element.Syntax, edits);
            case IImplicitIndexerReferenceOperation element when element.Instance == array:
                return TryConvertElement(use, element.Argument.Type, element.Syntax, edits);
        }

        if (use.Node.Parent is EqualsValueClauseSyntax { Parent.Parent.Parent: FixedStatementSyntax })
        {
            return true;
        }

        if (use.Node.Parent is CommonForEachStatementSyntax)
        {
            return View(use, "AsSpan", edits);
        }

        IOperation outer = parent is IConversionOperation { IsImplicit: true } ? parent : array;
        return outer.Parent is IArgumentOperation { Parameter.Ordinal: 0, Parent: IInvocationOperation call }
            && TryConvertCall(use, call, edits)
            || (parent is IConversionOperation { Type: var type } && (type.IsSpan() || type.IsMemory())
                && KeepsOverload(use, parent) && View(use, type.IsSpan() ? "AsSpan" : "AsMemory", edits));
    }

    // A buffer's length is a long, which would change the type and the overflow of any arithmetic.
    private static bool TryConvertLength(
        FixTarget use, IPropertyReferenceOperation length, MemberAccessExpressionSyntax access, Edits edits)
    {
        bool isCompared =
            length.Parent is IBinaryOperation { Type.SpecialType: SpecialType.System_Boolean, OperatorMethod: null };
        if (length.Property.Name == "LongLength")
        {
            edits.Replace(access.Name, _ => SyntaxFactory.IdentifierName("Length"));
        }
        else if (length.Property.Name == "Length" && !isCompared && !length.IsInNameOf())
        {
            edits.Replace(access, current =>
                use.Generator.CastExpression(use.Generator.TypeExpression(SpecialType.System_Int32), current));
        }

        return length.Property.Name is "Length" or "LongLength";
    }

    private static bool TryConvertElement(FixTarget use, ITypeSymbol? index, SyntaxNode element, Edits edits)
    {
        // A range of an array is a copy.
        if (index.Is("System", "Range"))
        {
            edits.Replace(element, current => use.Call(current, "ToArray"));
        }

        return !(index.Is("System", "Range") || index.Is("System", "Index")) || View(use, "AsSpan", edits);
    }

    private static bool TryConvertCall(FixTarget use, IInvocationOperation call, Edits edits)
    {
        IMethodSymbol method = call.TargetMethod;
        if (call.Syntax is not InvocationExpressionSyntax syntax
            || syntax.ArgumentList.Arguments.Any(argument => argument.NameColon is not null))
        {
            return false;
        }

        if (method.ContainingType.Is("System", "Array")
            && (method.Name, call.Arguments.Length) is ("Clear" or "Sort" or "Reverse", 1) or ("Fill", 2))
        {
            edits.Replace(syntax, current => use.Call(
                use.Call(current.ArgumentList.Arguments[0].Expression, "AsSpan"),
                method.Name,
                [.. current.ArgumentList.Arguments.Skip(1)]));
            return true;
        }

        if (!method.ContainingType.Is("System", "MemoryExtensions") || method.Name is not ("AsSpan" or "AsMemory")
            || syntax.Expression is not MemberAccessExpressionSyntax { Name: IdentifierNameSyntax } access
            || access.Expression != use.Node)
        {
            return false;
        }

        // The buffer has the overloads with no argument and with two.
        if (call.Arguments.Length == 2)
        {
            bool isRange = call.Arguments[1].Parameter!.Type.Is("System", "Range");
            edits.Replace(syntax, current => isRange
                ? use.Generator.ElementAccessExpression(
                    current.WithArgumentList(SyntaxFactory.ArgumentList()), current.ArgumentList.Arguments)
                : use.Call(current.WithArgumentList(SyntaxFactory.ArgumentList()), "Slice", [.. current.ArgumentList.Arguments]));
        }

        return true;
    }

    // An array that is passed prefers a read-only overload, and a span the writable one. .NET's own do the same either way.
    private static bool KeepsOverload(FixTarget use, IOperation conversion) =>
        conversion.Parent is not IArgumentOperation { Parameter.ContainingSymbol: { } callee }
        || callee.IsInSystem() || !conversion.Type!.Name.StartsWith("ReadOnly", StringComparison.Ordinal)
        || (conversion.Parent.Parent!.Syntax is InvocationExpressionSyntax call
            ? use.Model.GetMemberGroup(call.Expression, use.Cancellation).Length
            : callee.ContainingType.GetMembers(callee.Name).Length) == 1;

    // The compiler refuses a span or a returned reference across an await or a yield, but only when it emits the method.
    private static bool IsHeldAcrossPause(IOperation array) =>
        array.Ancestors().FirstOrDefault(parent => parent.Syntax is StatementSyntax or AnonymousFunctionExpressionSyntax
            or ArrowExpressionClauseSyntax) is { } statement
        && statement.ChildOperations
            .Where(part => statement is IForEachLoopOperation || part.Syntax is not StatementSyntax)
            .SelectMany(part => part.DescendantsAndSelf())
            .Any(part => part.IsPause() && !array.Ancestors().Contains(part));

    private static bool View(FixTarget use, string method, Edits edits)
    {
        edits.Replace(use.Node, current => use.Call(current, method));
        return true;
    }
}
