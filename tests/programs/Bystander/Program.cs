using Bystander;

// Each case prints the same whether or not the program is tiered. With "tiered" first, it waits at the right moments for its
// memory to be on the disk, so that it cannot pass for want of a chance to fail.
Disk.IsExpected = args is ["tiered", ..];
Action run = args[(Disk.IsExpected ? 1 : 0)..] switch
{
    ["realloc"] => Reallocations.BesideColdBlocks,
    ["discard"] => Discards.InsideMalloc,
    ["scattered-discards"] => Discards.OfEveryOtherPage,
    ["pool"] => Discards.Pool,
    ["reset-gaps"] => Discards.ByTheGc,
    ["exceptions"] => Monitoring.OfExceptions,
    ["metrics"] => Monitoring.OfMetrics,
    ["waits"] => Waits.Run,
    ["short-of", var what, var when] => () => Shortages.Run(what, isAtStart: when == "at-start"),
    ["model", var seed, var steps] => () => new Model(int.Parse(seed, null)).Run(int.Parse(steps, null)),
    ["heap-model", var seed, var steps] => () => new HeapModel(int.Parse(seed, null)).Run(int.Parse(steps, null)),
    ["old-heap", var mebibytes, .. var flags] => () => OldHeap.Run(int.Parse(mebibytes, null), hasGaps: flags is ["gaps"]),
    _ => throw new ArgumentException($"There is no case '{string.Join(' ', args)}'."),
};
run();
