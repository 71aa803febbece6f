namespace Tierline.Guest.Tests;

/// <summary>A four-node Linux guest, booted by its first script and kept for the rest. Timing in it means nothing.</summary>
/// <remarks>
/// <list type="bullet">
/// <item>Nodes 0 and 1 have a CPU each; CPU-less node 2 is near 0, and 3 is near 1. Each has 1 GiB.</item>
/// <item>/app is by default this project's output, read-only: <c>dotnet /app/Tierline.Guest.Scenarios.dll topology</c>.</item>
/// <item>/tmp is tmpfs, and /var/tmp is a 3 GiB ext4 disk that anyone may write.</item>
/// <item>Children of /sys/fs/cgroup have the memory and cpuset controllers.</item>
/// <item>There is no swap until <c>echo 1G >/sys/block/zram0/disksize; mkswap /dev/zram0; swapon /dev/zram0</c>.</item>
/// <item><c>unprivileged COMMAND ARGUMENTS</c> runs a command as uid 65534, with the caller's environment.</item>
/// <item>A script's processes are killed when it ends. Its files, cgroups, swap and settings stay unless it undoes them.</item>
/// </list>
/// </remarks>
public abstract class Guest(string kernel, string? appFolder = null) : IDisposable
{
    private static readonly TimeSpan BootTimeout = TimeSpan.FromMinutes(3);

    private readonly Lock _gate = new();
    private readonly GuestImage _image = new(kernel, appFolder ?? AppContext.BaseDirectory);
    private Machine? _machine;

    /// <summary>The kernel's version, such as <c>6.12</c>.</summary>
    public string Kernel => kernel;

    /// <summary>Skips the test where the guest cannot be booted.</summary>
    public void RequireBootable()
    {
        string? problem = _image.FindProblem();
        Require.That(problem is null, problem ?? "");
    }

    /// <summary>Runs a script as root in busybox sh, one at a time. Skips the test where the guest cannot be booted.</summary>
    /// <param name="script">The script.</param>
    /// <param name="timeout">How long the script may take, not counting the boot or the wait for its turn.</param>
    /// <exception cref="TimeoutException">The time ran out. The next script gets a fresh boot.</exception>
    /// <exception cref="InvalidOperationException">The kernel panicked or QEMU ended; likewise.</exception>
    public GuestResult Run(string script, TimeSpan timeout)
    {
        RequireBootable();
        lock (_gate)
        {
            try
            {
                if (_machine is null)
                {
                    _machine = new Machine(_image);
                    _machine.Run("true", BootTimeout, $"the boot of Linux {kernel}");
                }

                return _machine.Run(script, timeout, "the script");
            }
            catch
            {
                PowerOff();
                throw;
            }
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            PowerOff();
        }

        GC.SuppressFinalize(this);
    }

    private void PowerOff()
    {
        _machine?.Dispose();
        _machine = null;
    }
}
