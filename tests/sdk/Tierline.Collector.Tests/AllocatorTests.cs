using System.Runtime.InteropServices;

namespace Tierline.Collector.Tests;

/// <summary>Native memory that is not from glibc's <c>malloc</c>, under <c>tierline run</c>.</summary>
public sealed class AllocatorTests : Bench
{
    private const long Cold = 96 * MiB;

    private const string InlineCall = """
        long discard(void *start, long length)
        {
            long result;
            __asm__ volatile("syscall" : "=a"(result) : "a"(28), "D"(start), "S"(length), "d"(4) : "rcx", "r11", "memory");
            return result;
        }
        """;

    [SkippableTheory]
    [InlineData("arenas", "")]
    [InlineData("malloc", "libjemalloc.so.2")]
    [InlineData("malloc", "libmimalloc.so.2")]
    public void Four_fifths_of_it_leave_and_every_value_reads_back(string store, string allocator)
    {
        Child application = Run(store, Find(allocator));

        Assert.True(Workers.WaitUntil(() => Saved(application) >= Cold * 0.8), $"{Saved(application)} bytes");

        Outcome outcome = application.Finish();
        Assert.Equal((0, "wrong 0\n"), (outcome.ExitCode, outcome.Output));
    }

    [SkippableFact]
    public void No_byte_is_wrong_while_jemalloc_reallocates_and_purges()
    {
        Child application = StartConfined(
            [.. Tool, "run", "--cold-after", "200ms", "--", .. Stores, "restless", "192"],
            ("LD_PRELOAD", Find("libjemalloc.so.2")),
            ("MALLOC_CONF", "dirty_decay_ms:0,muzzy_decay_ms:0"),
            ("TIERLINE_MEMORY_KINDS", "native"));
        application.AwaitReady();

        Assert.True(Workers.WaitUntil(() => Saved(application) > 32 * MiB));
        long steps = Steps() + 100;
        Assert.True(Workers.WaitUntil(() => Steps() >= steps));

        Outcome outcome = application.Finish();
        Assert.Equal((0, "wrong 0\n"), (outcome.ExitCode, outcome.Output));

        long Steps() => long.Parse(application.Ask("").Split(' ')[0], null);
    }

    [SkippableFact]
    public void Beside_a_library_that_makes_its_own_system_calls_it_stays_and_the_report_names_that()
    {
        Require.That(File.Exists("/usr/bin/cc"), "it needs a C compiler");
        Require.That(RuntimeInformation.ProcessArchitecture == Architecture.X64, "it needs x64");
        File.WriteAllText(Path.Join(Folder, "own.c"), InlineCall);

        // Its name begins as that of a part of glibc does.
        string library = Path.Join(Directory.CreateTempSubdirectory().FullName, "librtmp.so");
        Assert.Equal(0, Start(["cc", "-O2", "-shared", "-fPIC", "-o", library, "own.c"]).Finish().ExitCode);
        (Child application, Child control) = (Run("arenas", library), Run("arenas", null));

        Assert.True(Workers.WaitUntil(() => Saved(control) >= Cold * 0.8));

        Assert.Equal(0, Saved(application));
        Outcome outcome = application.Finish();
        Directory.Delete(Path.GetDirectoryName(library), recursive: true);

        // The store's last check discards a seventh of the 96 MiB.
        Assert.Matches(@"left 8\d[.\d]* MiB: native memory .* because librtmp.so may discard memory", outcome.Errors);
    }

    private static long Saved(Child application) =>
        OtherProcess.FileBytes(application.Id) - OtherProcess.CachedBytes(application.Id);

    private static string Find(string library)
    {
        Require.Linux();
        string path = Directory.GetDirectories("/usr/lib", "*-linux-gnu").Select(folder => Path.Join(folder, library))
            .FirstOrDefault(File.Exists);
        Require.That(library is "" || path is not null, $"it needs {library}");
        return path;
    }

    private Child Run(string store, string preloaded)
    {
        Child application = StartConfined(
            [.. Tool, "run", "--", .. Stores, store, $"{Cold / MiB}"], preloaded is null ? [] : [("LD_PRELOAD", preloaded)]);
        application.AwaitReady();
        return application;
    }
}
