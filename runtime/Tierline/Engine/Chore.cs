using Tierline.Blocks;

namespace Tierline.Engine;

internal enum ChoreKind
{
    /// <summary>Evict again the pages that stray touches and read-ahead have brought back.</summary>
    Sweep,

    WriteBack,

    Detach,

    /// <summary>Drop the file's pages that detached granules have since copied.</summary>
    DropOriginals,
}

/// <summary>Upkeep of at most one slice, done when no move is waiting.</summary>
internal readonly record struct Chore(Enrolment Buffer, ChoreKind Kind, Run Run);

/// <summary>Gathers single granules, in rising order, into chores.</summary>
internal struct ChoreBatch(Enrolment buffer, Queue<Chore> chores)
{
    private ChoreKind _kind;
    private Run _run;

    public void Add(int granule, ChoreKind kind)
    {
        if (kind != _kind || granule != _run.End || _run.Count is 0 or Migrator.SliceGranules)
        {
            Flush();
            (_kind, _run) = (kind, new Run(granule, 0));
        }

        _run = _run with { Count = _run.Count + 1 };
    }

    public readonly void Flush()
    {
        if (!_run.IsEmpty)
        {
            chores.Enqueue(new Chore(buffer, _kind, _run));
        }
    }
}
