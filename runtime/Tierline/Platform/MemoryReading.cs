namespace Tierline.Platform;

/// <summary>How much memory the process may have, and how much of that is taken.</summary>
/// <param name="LimitBytes">The tightest cgroup limit, or else the machine's memory. Always positive.</param>
/// <param name="UsedBytes">What is charged against it, less clean, unmapped page cache. It can exceed the limit.</param>
/// <param name="IsContainerLimit">Whether the limit is a cgroup's.</param>
internal readonly record struct MemoryReading(long LimitBytes, long UsedBytes, bool IsContainerLimit);
