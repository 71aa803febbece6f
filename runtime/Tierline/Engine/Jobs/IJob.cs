namespace Tierline.Engine.Jobs;

/// <summary>One kind of the engine's work, which keeps its own schedule.</summary>
internal interface IJob
{
    /// <summary>How long until it is due; the longest time there is, if only another job's work can make it so.</summary>
    TimeSpan Wait => TimeSpan.MaxValue;

    /// <summary>Does a short piece of work if it is due. True if that ends the turn of its list.</summary>
    bool TryRun();
}
