namespace Tierline.Analyzers.Flow;

/// <summary>A place where the buffer in a variable is disposed.</summary>
/// <param name="Buffer">The variable.</param>
/// <param name="Source">The call, or the using statement or declaration.</param>
/// <param name="End">The operation at whose end the buffer is gone.</param>
/// <param name="Scope">Code that cannot be left without the disposal; null for a plain call.</param>
internal sealed record Disposal(ISymbol Buffer, IOperation Source, IOperation End, IOperation? Scope)
{
    public static IEnumerable<Disposal> Of(IOperation operation) => !DisposesBuffer(operation) ? [] : operation switch
    {
        IInvocationOperation call when VariableOf(call.Instance) is { } buffer => [new(buffer, call, call, GuardedBy(call))],
        IUsingOperation statement when VariableOf(statement.Resources) is { } buffer =>
            [new(buffer, statement, statement, statement.Body)],
        IUsingOperation statement => statement.Locals.Select(local => new Disposal(local, statement, statement, statement.Body)),
        IUsingDeclarationOperation { Parent: IBlockOperation block } declaration =>
            declaration.DeclarationGroup.GetDeclaredVariables().Select(local => new Disposal(local, declaration, block, block)),
        _ => [],
    };

    /// <summary>
    /// The variable that an expression reads a buffer from, if the same words elsewhere mean the same variable.
    /// </summary>
    public static ISymbol? VariableOf(IOperation? buffer) => buffer?.Unconverted() switch
    {
        IConditionalAccessInstanceOperation instance => VariableOf(instance.Ancestors().OfType<IConditionalAccessOperation>()
            .FirstOrDefault(access => !access.Operation.Descendants().Contains(instance))?.Operation),
        IMemberReferenceOperation member => member is IFieldReferenceOperation && member.IsOwn() ? member.Variable() : null,
        var other => other.Variable(),
    };

    private static bool DisposesBuffer(IOperation operation) => operation switch
    {
        IInvocationOperation call => call.TargetMethod.Name == "Dispose" && call.TargetMethod.ContainingType.IsBuffer(),
        IUsingOperation statement => statement.Resources.Unconverted().Type.IsBuffer() || DeclaresBuffer(statement.Resources),
        IUsingDeclarationOperation declaration => DeclaresBuffer(declaration.DeclarationGroup),
        _ => false,
    };

    private static bool DeclaresBuffer(IOperation resources) =>
        resources is IVariableDeclarationGroupOperation { Declarations: { Length: > 0 } declarations }
        && declarations[0].Declarators is { Length: > 0 } declarators && declarators[0].Symbol.Type.IsBuffer();

    private static IBlockOperation? GuardedBy(IInvocationOperation dispose) =>
        (dispose.Parent as IConditionalAccessOperation ?? (IOperation)dispose).Parent?.Parent
            is IBlockOperation { Parent: ITryOperation attempt } block && block == attempt.Finally
            ? attempt.Body
            : null;
}
