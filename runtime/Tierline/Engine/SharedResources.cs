using Tierline.Diagnostics;
using Tierline.Platform;

namespace Tierline.Engine;

/// <summary>What all heaps share. It is let go when the last of them has been disposed, together with its buffers.</summary>
internal static class SharedResources
{
    private static readonly Lazy<MemoryLimit> ProcessLimit = new(() => MemoryLimit.Discover());
    private static readonly Lock Gate = new();
    private static int _users;

    public static MemoryLimit Limit => ProcessLimit.Value;

    public static void Acquire()
    {
        lock (Gate)
        {
            _users++;
        }
    }

    public static void Release()
    {
        lock (Gate)
        {
            if (--_users > 0)
            {
                return;
            }

            TierlineMeter.Withdraw();
            TierlineEventSource.Withdraw();
            (ProcessLimit.IsValueCreated ? Limit : null)?.Suspend();
            Kernel.Real.PageMap.Close();
            MappingBudget.CloseFiles();
            ForkWatch.End();
        }
    }
}
