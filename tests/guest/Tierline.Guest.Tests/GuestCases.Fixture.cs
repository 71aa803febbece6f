namespace Tierline.Guest.Tests;

public abstract partial class GuestCases
{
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

        Assert.StartsWith(Guest.Kernel + ".", result["release"]);
        Assert.Equal(("65534", "kept in one piece"), (result["uid"], result["passed"]));
        Assert.Equal(("ext4", "1"), (result["disk"], result["swaps"]));
        Assert.StartsWith("ro,", result["app"]);
    }
}
