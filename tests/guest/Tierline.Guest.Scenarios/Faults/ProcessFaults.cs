using System.Reflection;
using Microsoft.Win32.SafeHandles;
using Tierline.Platform;
using static Tierline.Guest.Scenarios.FaultsScenario;

namespace Tierline.Guest.Scenarios;

/// <summary>Faults in which the process lacks something that the runtime needs too.</summary>
internal static class ProcessFaults
{
    private const string MaxMappings = "/proc/sys/vm/max_map_count";

    private static readonly MemoryBudget Half = MemoryBudget.Parse("50%");

    /// <summary>The application holds all but a few descriptors before the heap is made, and later lets them go.</summary>
    public static void FewDescriptors()
    {
        using IDisposable limit = Arrange($"echo 1G >{Cgroup}/memory.max", $"echo max >{Cgroup}/memory.max");
        LoadAssemblies(typeof(Application).Assembly, []);
        Console.Out.Flush();
        List<SafeFileHandle> held = OpenAll();
        held[..16].ForEach(handle => handle.Dispose());
        using (var application = new Application("descriptors", options => options.FastBudget = Half))
        {
            for (int count = 0; count < 16; count++)
            {
                application.Fill("data", 4);
            }

            List<SafeFileHandle> left = OpenAll();
            left.ForEach(handle => handle.Dispose());
            application.Say("left", left.Count);
        }

        held.ForEach(handle => handle.Dispose());
        Recover("descriptorsBack");
    }

    /// <summary>The application takes all but a few mappings while the heap is in use.</summary>
    public static void FewMappings()
    {
        const int Allowed = 2000, Left = 60;
        using IDisposable setting = Arrange($"echo {Allowed} >{MaxMappings}", $"echo 65530 >{MaxMappings}");
        using var application = new Application("mappings", options => options.Policy = "none");
        TieredBuffer<byte> early = application.Fill("early", 16);
        var held = new AddressRange[Allowed - Left - Mappings()];
        for (int index = 0; index < held.Length; index++)
        {
            // Neighbours of different kinds are not joined.
            MapKind kind = index % 2 == 0 ? MapKind.Reserved : MapKind.Anonymous;
            Kernel.Real.Map(new AddressRange(0, PageBytes), kind, out held[index]);
        }

        application.Say("leftBefore", Allowed - Mappings());
        TieredBuffer<byte>[] many = [.. Enumerable.Range(0, 2 * Left).Select(_ => application.Heap.Allocate<byte>(4 * MiB))];
        application.Say("left", Allowed - Mappings());
        early.Demote(2 * MiB, 2 * MiB);
        early.Demote();
        application.Say("evicted", Where.Of(early).Evicted);
        early.Prefetch(6 * MiB, 2 * MiB);
        application.Fill("late", 4);
        Array.ForEach(many, buffer => buffer.Dispose());
        Array.ForEach(held, range => Kernel.Real.Unmap(range));
        application.Say("hasRoomAgain", Workers.WaitUntil(() => ProcessWide.Current.Mappings.HasRoomForBuffer));
    }

    /// <summary>The runtime does not start without /proc, so it is hidden afterwards.</summary>
    public static void NoProcOrSys()
    {
        using IDisposable limit = Arrange($"echo 1G >{Cgroup}/memory.max", $"echo max >{Cgroup}/memory.max");
        TieredBuffer<byte> secret;
        using (Arrange("mount -t tmpfs tmpfs /sys; mount -t tmpfs tmpfs /proc", "umount /proc; umount /sys"))
        {
            using var application = new Application("noProc", options => options.ColdAfter = TimeSpan.FromSeconds(1));
            TieredBuffer<byte> buffer = application.Fill("data", 8);

            // The engine reads smaps only while there is memory in DRAM to watch.
            application.Fill("watched", 4);
            Workers.WaitUntil(() => application.Heap.GetSnapshot().EngineProblem is not null);
            buffer.Demote();
            application.Say("evicted", Where.Of(buffer).Evicted);
            application.Say("slowBytes", buffer.GetSnapshot().SlowBytes);
            secret = application.Heap.Allocate<byte>(4 * MiB, hint: TierHint.AlwaysFast).Filled();
        }

        Report.Value("noProc.locked", Field("/proc/self/status", "VmLck:") * 1024);
        Report.Value("noProc.secretWrong", secret.CountWrong());
        secret.Dispose();
        Recover("procBack");
    }

    // What the process failed to read during a fault must not stay unknown after it.
    private static void Recover(string name)
    {
        using var application = new Application(name, options => (options.Policy, options.FastBudget) = ("none", Half));
        TieredBuffer<byte> buffer = application.Fill("data", 4);
        Workers.WaitUntil(() => application.Heap.GetSnapshot().FastBudgetBytes == GiB / 2);
        buffer.Demote();
        application.Say("budget", application.Heap.GetSnapshot().FastBudgetBytes);
        application.Say("evicted", Where.Of(buffer).Evicted);
        application.Say("hugePageBytes", SystemSettings.HugePageBytes);
    }

    private static List<SafeFileHandle> OpenAll()
    {
        List<SafeFileHandle> handles = [];
        while (Kernel.Real.OpenRead("/dev/null", out SafeFileHandle? handle) == Errno.None)
        {
            handles.Add(handle!);
        }

        return handles;
    }

    // The runtime keeps each assembly open, and cannot go on if it fails to load one.
    private static void LoadAssemblies(Assembly assembly, HashSet<string> seen)
    {
        foreach (AssemblyName name in assembly.GetReferencedAssemblies().Where(name => seen.Add(name.Name!)))
        {
            LoadAssemblies(Assembly.Load(name), seen);
        }
    }
}
