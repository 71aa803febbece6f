namespace Tierline;

/// <summary>The call in the source that allocated, mapped or tracked a buffer.</summary>
public sealed class AllocationSite
{
    internal AllocationSite(string name, Type elementType, string file, int line) =>
        (Name, ElementType, File, Line) = (name, elementType, file, line);

    /// <summary>
    /// A name that survives edits, such as <c>Shop.Catalog._prices</c>. Without the generator it is made of caller information,
    /// such as <c>Load (Catalog.cs:12)</c>.
    /// </summary>
    public string Name { get; }

    /// <summary>The type of the elements.</summary>
    public Type ElementType { get; }

    /// <summary>The path of the source file, as the compiler gives it to caller information.</summary>
    public string File { get; }

    /// <summary>The line of the call, from 1.</summary>
    public int Line { get; }

    /// <summary>The name.</summary>
    public override string ToString() => Name;
}
