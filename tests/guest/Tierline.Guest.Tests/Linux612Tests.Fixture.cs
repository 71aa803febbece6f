namespace Tierline.Guest.Tests;

public sealed partial class Linux612Tests
{
    [SkippableFact]
    public void A_script_gives_its_exit_code_and_both_streams_whatever_it_leaves_running()
    {
        GuestResult result = Guest.Run("sleep 9999 & echo out; echo érr >/dev/stderr; printf end; exit 7", Patience);

        Assert.Equal(new GuestResult(7, "out\nérr\nend"), result);
    }

    [SkippableFact]
    public void A_timeout_and_a_panic_each_report_the_console_and_lead_to_a_fresh_boot()
    {
        const string ReadBootId = "cat /proc/sys/kernel/random/boot_id";
        string first = Run($"echo '<2>last words' >/dev/kmsg; {ReadBootId}").Output;
        Assert.Equal(first, Run(ReadBootId).Output);

        var timeout = Assert.Throws<TimeoutException>(() => Guest.Run("sleep 9999", TimeSpan.FromSeconds(1)));
        Assert.Contains("last words", timeout.Message);
        Assert.NotEqual(first, Run(ReadBootId).Output);

        var panic = Assert.Throws<InvalidOperationException>(() => Run("echo c >/proc/sysrq-trigger"));
        Assert.Contains("Kernel panic", panic.Message);
        Assert.NotEqual(first, Run(ReadBootId).Output);
    }
}
