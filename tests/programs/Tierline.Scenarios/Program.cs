using Tierline;
using Tierline.Scenarios;
using Tierline.Scenarios.Pauses;

// Each scenario runs as a user without privileges, with a default container's system calls, and prints name=value lines.
Leftovers.Images = args[0] == "unload"
    ? [File.ReadAllBytes(typeof(Tiered).Assembly.Location), File.ReadAllBytes(typeof(Leftovers).Assembly.Location)]
    : [];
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
    "managed" => Managed.Run,
    "steady" => Steady.Run,
    "regions" => Regions.Find,
    "track-many" => Regions.TrackMany,
    "survivors" => Leftovers.Survivors,
    "unload" => Leftovers.Unload,
    "hardened" => () => Hardened.Run(args[1..]),
    "soak" => () => Soak.Run(TimeSpan.FromSeconds(Number(1, otherwise: 2))),
    "torture" => () => Torture.Run(TimeSpan.FromSeconds(Number(1, otherwise: 2)), seed: Number(2, otherwise: 1)),
    "torture-control" => Torture.RunWithoutStop,
    "try-pause" => () => Neighbours.TryPause(args[1]),
    "pause-forever" => Neighbours.PauseForever,
    "hang-forever" => Neighbours.HangForever,
    "reap" => Neighbours.Reap,
    "timeouts" => Neighbours.Timeouts,
    _ => throw new ArgumentException($"There is no scenario '{args[0]}'."),
};
scenario();

int Number(int place, int otherwise) => args.Length > place ? int.Parse(args[place], null) : otherwise;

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
