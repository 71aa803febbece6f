using Tierline;
using Tierline.Scenarios;

// Each scenario runs as a user without privileges, with a default container's system calls, and prints name=value lines.
Sandbox.DropPrivileges();
Sandbox.Refuse(Sandbox.RefusedInContainers);
Report.Value("user", Field("/proc/self/status", "Uid:"));
Action scenario = args[0] switch
{
    "hot-range" => HotRange.Run,
    "writers" => LiveWriters.Run,
    "hold" => Hold,
    "allocate" => Allocate,
    "share" => Hardships.Share,
    "closed-stream" => Hardships.ClosedStream,
    "no-accounting" => Hardships.NoAccounting,
    "no-thread" => Hardships.NoThread,
    "throwing-listeners" => ThrowingListeners.Run,
    "vast-buffers" => Hardships.VastBuffers,
    "large-pages" => LargePages.Run,
    "portable" or "portable-control" => () => Portable.Run(isPortable: args[0] == "portable"),
    "soak" => () => Soak.Run(TimeSpan.FromSeconds(args is [_, string seconds] ? int.Parse(seconds, null) : 2)),
    _ => throw new ArgumentException($"There is no scenario '{args[0]}'."),
};
scenario();

// Moves a buffer back and forth until the process is killed.
static void Hold()
{
    using TieredBuffer<byte> buffer = Tiered.Allocate<byte>(64 * MiB).Filled();
    Report.Value("demoted", buffer.Demote());
    while (true)
    {
        buffer.Prefetch();
        buffer.Filled().Demote();
    }
}

static void Allocate()
{
    try
    {
        using TieredBuffer<byte> buffer = Tiered.Allocate<byte>(16 * MiB).Filled();
        Report.Value("policy", Tiered.GetSnapshot().Policy);
        Report.Value("note", buffer.GetSnapshot().Note);
        Report.Value("wrong", buffer.CountWrong());
    }
    catch (ArgumentException error)
    {
        Report.Value("error", error.Message);
    }
}
