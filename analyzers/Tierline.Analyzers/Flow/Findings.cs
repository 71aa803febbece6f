namespace Tierline.Analyzers.Flow;

/// <summary>What the paths through a function do at one place.</summary>
internal sealed class Tally
{
    public bool IsSometimesRight { get; private set; }

    public bool IsSometimesWrong { get; private set; }

    /// <summary>Whether it is wrong on a path that nothing speaks against.</summary>
    public bool IsSurelyWrong { get; private set; }

    public BufferId? Buffer { get; private set; }

    public bool IsAlwaysWrong => IsSometimesWrong && !IsSometimesRight;

    public void Add(bool isWrong, BufferId buffer, PathState path)
    {
        (IsSometimesRight, IsSometimesWrong) = (IsSometimesRight || !isWrong, IsSometimesWrong || isWrong);
        (IsSurelyWrong, Buffer) = (IsSurelyWrong || (isWrong && !path.IsUnsure), isWrong ? buffer : Buffer);
    }
}

/// <summary>The places of one function where a lifetime may go wrong.</summary>
internal sealed class Findings
{
    /// <summary>By the call that makes a buffer: wrong if it is still owned when the function ends.</summary>
    public Dictionary<SyntaxNode, Tally> Leaks { get; } = [];

    /// <summary>By a mention of a variable: wrong if its buffer has been disposed.</summary>
    public Dictionary<IOperation, Tally> StaleUses { get; } = [];

    /// <summary>By a value that outlives the function: wrong if its buffer does not.</summary>
    public Dictionary<IOperation, Tally> Escapes { get; } = [];

    /// <summary>The first variable that held each buffer.</summary>
    public Dictionary<SyntaxNode, string> Names { get; } = [];

    public static Tally Of<TKey>(Dictionary<TKey, Tally> places, TKey place) =>
        places.TryGetValue(place, out Tally? tally) ? tally : places[place] = new Tally();
}
