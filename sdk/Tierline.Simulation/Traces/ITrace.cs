namespace Tierline.Simulation.Traces;

/// <summary>A sequence of page accesses that can be replayed any number of times, by several threads at once.</summary>
internal interface ITrace : IDisposable
{
    /// <summary>At least one.</summary>
    long Accesses { get; }

    /// <summary>The numbers of the distinct pages, ascending. A cursor names a page by its index here.</summary>
    IReadOnlyList<ulong> Pages { get; }

    /// <summary>The time from the first access to the last; null if the trace has no times.</summary>
    TimeSpan? Duration { get; }

    /// <summary>Whether it is meant to be run on huge pages unless the user says otherwise.</summary>
    bool PrefersHugePages { get; }

    ITraceCursor Open();
}

internal interface ITraceCursor : IDisposable
{
    /// <summary>Reads the next accesses and counts them; 0 at the end.</summary>
    /// <param name="pages">Indexes into <see cref="ITrace.Pages"/>.</param>
    /// <param name="ticks">
    /// As long as <paramref name="pages"/>. For a trace with times it gets each access's <see cref="TimeSpan"/> ticks since the
    /// first, which never fall; otherwise it is left alone.
    /// </param>
    int Read(Span<int> pages, Span<long> ticks);
}
