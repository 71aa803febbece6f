// Mappings, descriptors and page faults are counted for the whole process.
[assembly: CollectionBehavior(DisableTestParallelization = true)]
