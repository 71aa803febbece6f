using Tierline.Analyzers.Sites;
using Tierline.Testing;

namespace Tierline.Analyzers.Tests.Generator;

public sealed class HintTests
{
    private const string SayHints = "foreach (var buffer in Tiered.GetSnapshot().Buffers) Say($\"{buffer.Name} {buffer.Hint}\");";

    [Fact]
    public void The_generator_knows_every_hint_by_its_value() => Assert.Equal(
        Enum.GetValues<TierHint>().Select(hint => (hint.ToString(), (int)hint)),
        Enum.GetValues<Hint>().Select(hint => (hint.ToString(), (int)hint)));

    [Fact]
    public void An_argument_beats_the_receiver_which_beats_the_method_which_beats_the_profile()
    {
        string[] cold = ["Argument", "Field", "OptedOut", "Cold", "Make"];
        Code code = new Code($$"""
            var shop = new Shop();
            IDisposable[] more = [shop.Made, shop.Make()];
            {{SayHints}}
            GC.KeepAlive((shop, more));

            class Shop
            {
                [Tier(TierHint.AlwaysFast)] public IDisposable Argument = Tiered.Allocate<int>(1, hint: TierHint.None);
                [Tier(TierHint.AlwaysFast)] public IDisposable Field = Tiered.Allocate<int>(1);
                [field: Tier(TierHint.AlwaysFast)] public IDisposable Backed { get; } = Tiered.Allocate<int>(1);
                [Tier(TierHint.None)] public IDisposable OptedOut = Tiered.Allocate<int>(1);
                public IDisposable Cold = Tiered.Allocate<int>(1), Hot = Tiered.Allocate<int>(1);
                [Tier(TierHint.StartCold)] public IDisposable? Received { get; set; }
                [Tier(TierHint.StartCold)] public int[] Pinned = GC.AllocateArray<int>(1, pinned: true);
                [Tier(TierHint.StartCold)] public IDisposable Made => Tiered.Allocate<int>(1);

                [Tier(TierHint.AlwaysFast)]
                public IDisposable Make()
                {
                    Received = Tiered.Allocate<int>(1);
                    Tiered.Track(Pinned);
                    return new Func<IDisposable>(() => Tiered.Allocate<int>(1))();
                }
            }
            """).Profiled([Entry.Hot("Shop.Hot"), .. cold.Select(name => Entry.Cold($"Shop.{name}"))]);

        Assert.Equal(
            [
                "Shop.Argument None", "Shop.Field AlwaysFast", "Shop.Backed AlwaysFast", "Shop.OptedOut None",
                "Shop.Cold StartCold", "Shop.Hot None", "Shop.Made StartCold", "Shop.Received StartCold",
                "Shop.Pinned StartCold", "Shop.Make AlwaysFast",
            ],
            code.Run());
    }

    [Fact]
    public void An_entry_for_a_method_applies_only_to_the_allocation_that_it_can_mean()
    {
        Code code = new Code($$"""
            using var alone = Tiered.Allocate<double>(Big);
            using var beside = Tiered.Allocate<int>(Big);
            int[] rival = new int[args.Length];
            {{SayHints}}
            """).Profiled(
            Entry.Cold("Program.Main", """, "elementType": "System.Double" """),
            Entry.Cold("Program.Main", """, "elementType": "System.Int32" """));

        Assert.Equal(["Program.Main.alone StartCold", "Program.Main.beside None"], code.Run());
    }

    [SkippableFact]
    public void A_write_heavy_site_is_anonymous_where_another_is_backed_by_a_file()
    {
        Require.Linux();
        Code code = new Code("""
            using var heap = new TieredHeap(new TieringOptions { Tiers = "storage" });
            using var counters = heap.Allocate<byte>(8 << 20);
            using var archive = heap.Allocate<byte>(8 << 20);
            foreach (var buffer in new[] { counters, archive })
            {
                buffer.AsSpan().Fill(1);
                Say($"{IsShared(buffer)} {buffer.Demote() > 0} {buffer.GetSnapshot().Note}");
            }

            static unsafe bool IsShared(TieredBuffer<byte> buffer) => File.ReadLines("/proc/self/maps")
                .Select(line => line.Split('-', ' '))
                .First(parts => Convert.ToUInt64(parts[1], 16) > (ulong)buffer.Pointer)
                .Take(4).Any(part => part == "s");
            """).Profiled(Entry.WriteHeavy("Program.Main.counters"));
        using var probe = new TieredHeap();
        Require.That(probe.GetSnapshot().Tiers[^1].IsAvailable, "it needs the storage tier");

        string[] said = code.Run();

        Assert.StartsWith("False False the profile shows its site to be write-heavy, so it has no storage file", said[0]);
        Assert.Equal("True True ", said[1]);
    }
}
