// Mappings, descriptors and page faults are counted for the whole process.
[assembly: CollectionBehavior(DisableTestParallelization = true)]
[assembly: TestFramework("Tierline.Tests.Support.ReclaimAwareFramework", "Tierline.Tests")]
