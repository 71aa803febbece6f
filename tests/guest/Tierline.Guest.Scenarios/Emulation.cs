namespace Tierline.Guest.Scenarios;

internal static class Emulation
{
    /// <summary>A thread here is also charged while the host does not run it, and the engine would rest for minutes.</summary>
    public static TieredHeap Emulated(this TieredHeap heap)
    {
        heap.Core.Engine!.Cpu.Slowness = 5;
        return heap;
    }

    public static Action<string[]> OnDefaultHeap(Action<string[]> scenario) => arguments =>
    {
        Tiered.DefaultHeap.Emulated();
        scenario(arguments);
    };
}
