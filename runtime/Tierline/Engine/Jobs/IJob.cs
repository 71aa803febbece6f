namespace Tierline.Engine.Jobs;

/// <summary>One kind of the engine's work, which finds from the engine's state when it is due. No job knows another.</summary>
internal interface IJob
{
    /// <summary>How long until it is due; the longest time there is, if only another job's work can make it so.</summary>
    TimeSpan Wait => TimeSpan.MaxValue;

    /// <summary>Does a short piece of work if it is due. True if that ends the turn of its list.</summary>
    bool TryRun();
}
