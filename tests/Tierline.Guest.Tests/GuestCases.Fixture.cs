namespace Tierline.Guest.Tests;

public abstract partial class GuestCases
{
    [SkippableFact]
    public void A_script_gives_its_exit_code_and_both_streams_whatever_it_leaves_running()
    {
        GuestResult result = guest.Run("sleep 9999 & echo out; echo érr >/dev/stderr; printf end; exit 7", Patience);

        Assert.Equal(new GuestResult(7, "out\nérr\nend"), result);
    }

    [SkippableFact]
    public void The_guest_has_its_kernel_a_disk_for_any_user_and_zram()
    {
        Report result = Run("""
            echo release=$(uname -r)
            echo uid=$(unprivileged id -u)
            echo passed=$(WORD=kept unprivileged sh -c 'echo $WORD "$1"' sh 'in one piece')
            unprivileged sh -c 'touch /var/tmp/mine && rm /var/tmp/mine'
            awk '$2 == "/var/tmp" { print "disk=" $3 } $2 == "/app" { print "app=" $4 }' /proc/mounts
            echo 64M >/sys/block/zram0/disksize
            mkswap /dev/zram0
            swapon /dev/zram0
            echo swaps=$(grep -c zram0 /proc/swaps)
            swapoff /dev/zram0
            echo 1 >/sys/block/zram0/reset
            """);

        Assert.StartsWith(guest.Kernel + ".", result["release"]);
        Assert.Equal(("65534", "kept in one piece"), (result["uid"], result["passed"]));
        Assert.Equal(("ext4", "1"), (result["disk"], result["swaps"]));
        Assert.StartsWith("ro,", result["app"]);
    }

    [SkippableFact]
    public void A_timeout_and_a_panic_each_report_the_console_and_lead_to_a_fresh_boot()
    {
        const string ReadBootId = "cat /proc/sys/kernel/random/boot_id";
        string first = Run($"echo '<2>last words' >/dev/kmsg; {ReadBootId}").Output;
        Assert.Equal(first, Run(ReadBootId).Output);

        var timeout = Assert.Throws<TimeoutException>(() => guest.Run("sleep 9999", TimeSpan.FromSeconds(1)));
        Assert.Contains("last words", timeout.Message);
        Assert.NotEqual(first, Run(ReadBootId).Output);

        var panic = Assert.Throws<InvalidOperationException>(() => Run("echo c >/proc/sysrq-trigger"));
        Assert.Contains("Kernel panic", panic.Message);
        Assert.NotEqual(first, Run(ReadBootId).Output);
    }
}
