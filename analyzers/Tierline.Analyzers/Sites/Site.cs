namespace Tierline.Analyzers.Sites;

/// <summary>An allocation with its names, which depend on no position in a file.</summary>
internal sealed class Site
{
    private Site(Allocation allocation, ISymbol enclosing)
    {
        (Allocation, Enclosing, Receiver) = (allocation, enclosing, Receiver.Final(allocation.Operation));
        ISymbol member = enclosing;
        while (member is IMethodSymbol { MethodKind: MethodKind.AnonymousFunction or MethodKind.LocalFunction })
        {
            member = member.ContainingSymbol;
        }

        Member = (member as IFieldSymbol)?.AssociatedSymbol ?? member;
        ISymbol? tracked = allocation.Kind == CallKind.Track ? allocation.Call!.Tracked()?.Unconverted().Variable() : null;
        Variables = new[] { tracked, Receiver?.Variable }.OfType<ISymbol>().ToImmutableArray();
        ISymbol? holder = Variables.FirstOrDefault(variable => new Receiver(variable, IsElement: false).IsMember);
        Name = holder is not null ? SymbolNames.OfMember(holder)
            : Variables.IsEmpty ? SymbolNames.OfMember(Member)
            : $"{SymbolNames.OfMember(Member)}.{Variables[0].Name}";
    }

    public Allocation Allocation { get; }

    /// <summary>The innermost function or initializer.</summary>
    public ISymbol Enclosing { get; }

    /// <summary>The method, or the field or property with an initializer, whose code it is part of.</summary>
    public ISymbol Member { get; }

    public Receiver? Receiver { get; }

    /// <summary>The variables that hold the memory: the one that is tracked, then the one that receives the result.</summary>
    public ImmutableArray<ISymbol> Variables { get; }

    public string Name { get; }

    /// <summary>What a collector, which sees only a stack frame, calls it.</summary>
    public string Method => SymbolNames.OfMethod(Member);

    /// <summary>Where caller information and debuggers put it.</summary>
    public FileLinePositionSpan Position => Allocation.Operation.Syntax.GetLocation().GetMappedLineSpan();

    public static Site? Of(Allocation allocation, CancellationToken cancellation) =>
        allocation.Operation.SemanticModel?.GetEnclosingSymbol(allocation.Operation.Syntax.SpanStart, cancellation)
            is { Kind: SymbolKind.Method or SymbolKind.Field or SymbolKind.Property } enclosing
            ? new Site(allocation, enclosing)
            : null;
}
