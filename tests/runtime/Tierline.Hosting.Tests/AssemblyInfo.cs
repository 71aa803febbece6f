// The default heap, the meter and the event source belong to the whole process.
[assembly: CollectionBehavior(DisableTestParallelization = true)]
