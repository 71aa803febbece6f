namespace Deploy.Tests;

/// <summary>The sample's own files are built and run, in a guest, since crun and systemd make cgroups.</summary>
[Trait("Suite", "Slow")]
public sealed class DeploymentTests(Stage stage) : IClassFixture<Stage>
{
    [SkippableFact]
    public void The_image_tiers_the_shop_on_a_new_volume()
    {
        Image image = stage.Build("tiered");
        string volume = Assert.Single(image.Config["Volumes"]!.AsObject()).Key;
        Container usual = image.ToContainer("image");
        stage.Bundle(usual with
        {
            Variables = [.. usual.Variables, .. Stage.Variables],
            Volumes = [new Volume("/var/tmp/volume", volume)],
            HasReadOnlyRoot = true,
            DropsCapabilities = true,
            HasNoNewPrivileges = true,
            MemoryLimitBytes = 1536 << 20,
        });

        // An engine makes a new volume as a copy of the image's directory.
        Report report = stage.Run($"""
            cp -a {stage.InGuest(image.Root + volume)} /var/tmp/volume
            start_container image
            observe control_container set 1
            stop_container image
            """);

        ExpectTiered(report, user: 1654, "/cold");
    }

    [SkippableFact]
    public void The_pods_init_container_brings_the_agent_whose_command_can_stop_it()
    {
        Dictionary<string, string> targets = new() { ["tierline-agent"] = "agent", ["shop-plain"] = "plain" };
        var pod = new Pod(Yaml.Read("pod.yaml")["spec"]!, name => stage.Build(targets[name]));
        (Container init, Container shop) = (pod.InitContainer, pod.Container);
        Assert.Empty(Directory.GetFiles(shop.Root, "Tierline*", SearchOption.AllDirectories));
        stage.Bundle(init with { Variables = [.. init.Variables, .. Stage.Emulation] });
        stage.Bundle(shop with { Variables = [.. shop.Variables, .. Stage.Variables] });

        Report report = stage.Run($"""
            {pod.MakeVolumes}
            run_container {init.Name}
            start_container {shop.Name}
            observe control_container set 1
            before=$(status RssAnon)
            control_container stop 1
            await has_no_files
            echo returned=$((($(status RssAnon) - before) << 10))
            stop_container {shop.Name}
            """);

        ExpectTiered(report, user: 1654, "/cold");
        report.Expect("returned", 24 << 20);
    }

    [SkippableFact]
    public void Systemd_runs_the_unit()
    {
        stage.Provide("systemd", "systemctl");
        string folder = Directory.CreateDirectory($"{stage.Folder}/unit").FullName;
        File.Copy(Host.Sample("shop.service"), $"{folder}/shop.service");

        // The guest has no journal.
        File.WriteAllText($"{folder}/test.conf", $"""
            [Service]
            Environment={string.Join(' ', Stage.Variables).Replace("%", "%%", StringComparison.Ordinal)}
            StandardOutput=append:/tmp/shop.log
            """);

        Report report = stage.Run("""
            trap - EXIT
            unshare -p -f -m --mount-proc sh /app/bin/boot-systemd &
            until [ -s /tmp/done ]; do kill -0 $!; sleep 1; done
            exit $(cat /tmp/done)
            """);

        ExpectTiered(report, user: 900, "/var/cache/shop");
        Assert.Equal("success", report["result"]);
    }

    [SkippableFact]
    public void Systemd_finds_no_fault_in_the_unit()
    {
        Require.That(File.Exists("/usr/bin/dotnet"), "the unit names /usr/bin/dotnet");

        // A key that it does not know is only a warning.
        Assert.DoesNotContain(
            "shop.service",
            Host.Run("sh", "-c", "\"$0\" verify \"$1\" 2>&1", Host.Find("systemd-analyze"), Host.Sample("shop.service")));
    }

    private static void ExpectTiered(Report report, int user, string coldDirectory)
    {
        Assert.Contains("\n0 of 45,000 products were wrong.", report.Output);
        Assert.Contains($"{Yaml.Read("../Shop/appsettings.json")["customer"]} asks for", report.Output);
        Assert.Equal((user, "ro", "1 2"), (report.Number("user"), report["root"], report["confined"]));
        Assert.Equal("0000000000000000 0000000000000000", report["capabilities"]);
        Assert.StartsWith($"{coldDirectory}/#", report["file"]);
        report.Expect("saved", 24 << 20);
    }
}
