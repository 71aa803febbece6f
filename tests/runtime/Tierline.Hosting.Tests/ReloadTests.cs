using System.Text;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Logging;

namespace Tierline.Hosting.Tests;

public sealed class ReloadTests
{
    [SkippableFact]
    public void A_reloaded_budget_moves_memory()
    {
        using var app = App.OnStorage("FastBudget=1g");
        TieredBuffer<byte> buffer = app.Filled(32);
        app.Run(12);
        Assert.Equal(32 * MiB, buffer.Resident());

        app.Reload("FastBudget=8MiB", "TolerableSlowdown=7%");
        app.Run(5);

        Assert.Equal((8 * MiB, 0.07), (buffer.Resident(), app.Heap.TolerableSlowdown));
        Assert.Equal(
            [
                "Tierline:FastBudget has changed from 1073741824 to 8388608.",
                "Tierline:TolerableSlowdown has changed from 1% to 7%.",
            ],
            app.Log("OptionChanged").Select(record => record.Message));
    }

    [SkippableFact]
    public async Task A_reload_turns_tiering_off_and_on_and_changes_the_cold_time()
    {
        using var app = App.OnStorage();
        TieredBuffer<byte> buffer = app.Filled(32);
        app.Run(15);
        Assert.Equal(0, buffer.Resident());

        app.Reload("Enabled=false");
        await app.Host.Services.GetRequiredService<HostedProcess>().Switched;
        app.Run(30);

        Assert.Equal(32 * MiB, buffer.Resident());
        Assert.Contains("host: stopped; 32 MiB came back to DRAM", Assert.Single(app.Log("Switched")).Message);

        app.Reload("Enabled=true", "ColdAfter=1s");
        await app.Host.Services.GetRequiredService<HostedProcess>().Switched;
        app.Run(4);

        Assert.Equal((0, 0), (buffer.Resident(), buffer.CountWrong()));
    }

    [Fact]
    public void A_wrong_value_is_logged_once_and_ignored_and_the_others_apply()
    {
        using var app = App.Start("FastBudget=1g");

        app.Reload("FastBudget=1 gig", "TolerableSlowdown=5%");
        app.Reload();

        Assert.Equal((GiB, 0.05), (app.Heap.FastBudget?.Bytes, app.Heap.TolerableSlowdown));
        Assert.Contains("Tierline:FastBudget cannot be '1 gig'", Assert.Single(app.Log("OptionIgnored")).Message);

        app.Reload("FastBudget=25%");
        Assert.Equal(16 * GiB, app.Heap.GetSnapshot().FastBudgetBytes);
    }

    [Fact]
    public void A_removed_budget_is_lifted_but_not_while_its_key_may_be_misspelt()
    {
        using App removed = App.Start("FastBudget=1g"), misspelt = App.Start("FastBudget=1g");

        removed.Reload("FastBudget=");
        misspelt.Reload("FastBudget=", "FastBugdet=2g");

        Assert.Equal((null, GiB), (removed.Heap.FastBudget, misspelt.Heap.FastBudget?.Bytes));
        Assert.Contains("Tierline:FastBugdet is not an option", Assert.Single(misspelt.Log("OptionIgnored")).Message);
    }

    [Fact]
    public void A_change_to_a_fixed_option_needs_a_restart_and_another_spelling_does_not()
    {
        using var app = App.Start("Policy=pet", "ColdAfter=60s", "Tiers=none");

        app.Reload("Policy=memtis", "ColdAfter=1m", "Tiers= NONE");
        app.Reload();
        app.Reload("Policy=pet");

        Assert.Equal("pet", app.Heap.GetSnapshot().Policy);
        Assert.Equal(
            (LogLevel.Warning, "Tierline:Policy has changed to memtis, which needs a restart. Until then it is pet."),
            app.Log("OptionNeedsRestart").Select(record => (record.Level, record.Message)).Single());
    }

    [Fact]
    public void A_reload_undoes_neither_the_delegate_nor_what_was_set_on_the_heap()
    {
        using App app = new App(
            ["FastBudget=1g"], builder => builder.Services.AddTierline(options => options.TolerableSlowdown = 0.2)).Started();
        app.Heap.FastBudget = 2 * GiB;

        app.Reload("TolerableSlowdown=5%");

        Assert.Equal((2 * GiB, 0.2), (app.Heap.FastBudget?.Bytes, app.Heap.TolerableSlowdown));
    }

    [Fact]
    public void The_application_s_own_validation_holds_on_reload()
    {
        using App app = new App(
            ["FastBudget=1g"],
            builder => builder.Services.AddOptions<TieringOptions>().Validate(o => o.FastBudget is not null, "We need a budget."))
            .Started();

        app.Reload("FastBudget=none");

        Assert.Equal(GiB, app.Heap.FastBudget?.Bytes);
        Assert.EndsWith("We need a budget.", Assert.Single(app.Log("OptionIgnored")).Message);
    }

    [Fact]
    public void A_file_that_is_saved_again_is_followed()
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory("tierline");
        string path = Path.Combine(folder.FullName, "appsettings.json");
        try
        {
            File.WriteAllText(path, """{ "Tierline": { "FastBudget": "1GiB" } }""");
            using App app = new App(
                [], builder => builder.Configuration.AddJsonFile(path, optional: false, reloadOnChange: true)).Started();
            Assert.Equal(GiB, app.Heap.FastBudget?.Bytes);

            File.WriteAllText(
                path + ".new", "{\r\n// More.\r\n\"tierline\": { \"fastBudget\": \"2 GiB\", }\r\n}", Encoding.Unicode);
            File.Move(path + ".new", path, overwrite: true);

            Assert.True(SpinWait.SpinUntil(() => app.Heap.FastBudget?.Bytes == 2 * GiB, TimeSpan.FromMinutes(1)));
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }
}
