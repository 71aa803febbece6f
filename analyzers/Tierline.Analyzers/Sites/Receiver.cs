namespace Tierline.Analyzers.Sites;

/// <summary>The variable that a value is stored in.</summary>
/// <param name="Variable">A field, a property, a local or a parameter.</param>
/// <param name="IsElement">True if the value is one element of the array or collection that the variable holds.</param>
internal sealed record Receiver(ISymbol Variable, bool IsElement)
{
    public bool IsMember =>
        Variable is IFieldSymbol or IPropertySymbol && Variable.ContainingType is { IsTupleType: false, IsAnonymousType: false };

    /// <summary>Like <see cref="Of"/>, but follows a local to the one field or property that it is later stored in.</summary>
    public static Receiver? Final(IOperation value)
    {
        Receiver? first = Of(value);
        if (first?.Variable is not ILocalSymbol local)
        {
            return first;
        }

        List<IOperation> mentions = value.Root().Mentions(local);
        List<Receiver> members = [.. mentions.Select(Of).OfType<Receiver>().Where(receiver => receiver.IsMember)];
        bool isSetOnce = mentions.All(mention => !mention.IsWrite() || mention.Parent!.Syntax.Contains(value.Syntax));
        return isSetOnce && members.Count > 0 && members.All(member => member.Variable.Is(members[0].Variable))
            ? members[0] with { IsElement = first.IsElement || members[0].IsElement }
            : first;
    }

    public static Receiver? Of(IOperation value) => Outermost(value) is var outer && outer.Parent is { } parent ? parent switch
    {
        IFieldInitializerOperation field => Named(field.InitializedFields.FirstOrDefault()),
        IPropertyInitializerOperation property => Named(property.InitializedProperties.FirstOrDefault()),
        IVariableInitializerOperation { Parent: IVariableDeclaratorOperation declarator } => Named(declarator.Symbol),
        IAssignmentOperation assignment when assignment.Value == outer => Target(assignment.Target),
        IArrayInitializerOperation { Parent: { } array } => AsElement(Of(array)),
        { Syntax: CollectionExpressionSyntax } => AsElement(Of(parent)),
        ITupleOperation tuple => Deconstructed(tuple, tuple.Elements.IndexOf(outer)),
        _ => null,
    } : null;

    /// <summary>The widest expression that can have the same value.</summary>
    public static IOperation Outermost(IOperation value) => value.Parent switch
    {
        IConversionOperation or ICoalesceOperation => Outermost(value.Parent),
        IConditionalOperation choice when choice.Condition != value && choice.Type is not null => Outermost(choice),
        IConditionalAccessOperation access when access.WhenNotNull == value => Outermost(access),
        ISwitchExpressionArmOperation { Parent: { } choice } arm when arm.Value == value => Outermost(choice),
        _ => value,
    };

    private static Receiver? Target(IOperation? target) => target switch
    {
        IArrayElementReferenceOperation element => AsElement(Target(element.ArrayReference)),
        IPropertyReferenceOperation { Property.IsIndexer: true } indexer => AsElement(Target(indexer.Instance)),
        IDeclarationExpressionOperation declaration => Target(declaration.Expression),
        _ => Named(target.Variable()),
    };

    private static Receiver? Deconstructed(ITupleOperation values, int index) =>
        Outermost(values).Parent is IDeconstructionAssignmentOperation assignment && assignment.Target != values
        && ((assignment.Target as IDeclarationExpressionOperation)?.Expression ?? assignment.Target) is ITupleOperation targets
            ? Target(targets.Elements.ElementAtOrDefault(index))
            : null;

    private static Receiver? Named(ISymbol? variable) => variable is null ? null : new Receiver(variable, IsElement: false);

    private static Receiver? AsElement(Receiver? receiver) => receiver is null ? null : receiver with { IsElement = true };
}
