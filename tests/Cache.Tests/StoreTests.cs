using Cache.Storage;
using static Tierline.Testing.KernelView;

namespace Cache.Tests;

public sealed class StoreTests
{
    private const int Writers = 3, KeysEach = 400, Steps = 12_000;

    [Fact]
    public async Task It_matches_a_model_while_values_are_regrouped_compacted_and_demoted()
    {
        using var rig = new Rig();
        Task<Dictionary<int, byte[]>[]> writers =
            Task.WhenAll(Enumerable.Range(0, Writers).Select(writer => OnThread(() => FollowModel(rig, writer))));
        Task<int> reader = OnThread(() => Repeat(step =>
        {
            if (rig.Get(step % (Writers * KeysEach)) is { Length: >= sizeof(int) } value)
            {
                int version = ~BitConverter.ToInt32(value);
                Assert.True(version >= 0 && value.SequenceEqual(Rig.Value(version, value.Length)), "torn or discarded");
            }
        }));
        Task<int> janitor = OnThread(() => Repeat(_ =>
        {
            rig.Tidy();
            rig.Demoter.Run(TimeSpan.FromHours(1));
            Thread.Sleep(1);
        }));

        await Task.WhenAll(writers, reader, janitor);

        KeyValuePair<int, byte[]>[] expected = [.. (await writers).SelectMany(model => model)];
        Assert.All(expected, pair => Assert.Equal(pair.Value, rig.Get(pair.Key)));
        Assert.Equal(expected.Length, rig.Store.Count);
        Assert.Equal(expected.Sum(pair => Math.Max(1, pair.Value.Length)), rig.Store.Log.Segments.Sum(each => each.LiveBytes));
        Assert.Equal(expected.Sum(pair => pair.Value.Length + sizeof(int) + Store.KeyOverheadBytes), rig.Store.HeldBytes);
        Assert.True(rig.Store.Compactor.ReclaimedBytes > 0);

        int Repeat(Action<int> action)
        {
            int step = 0;
            for (; !writers.IsCompleted; step++)
            {
                action(step);
            }

            return step;
        }
    }

    [SkippableTheory]
    [InlineData(true)]
    [InlineData(false)]
    public void Deleted_values_give_their_memory_back(bool isPlain)
    {
        Tierline.Testing.Require.Linux();
        using Rig rig = isPlain ? new Rig("none") : Rig.OnStorage();
        rig.Fill(16_384);
        Assert.InRange(rig.Resident, 64 * MiB, 80 * MiB);

        Assert.True(Enumerable.Range(0, 16_384).Where(key => key % 8 != 0).All(rig.Remove));
        rig.Tidy();

        Assert.InRange(rig.Resident + rig.Store.Log.GetSnapshot().SlowBytes, 8 * MiB, 24 * MiB);
        rig.Read(Enumerable.Range(0, 2048).Select(index => index * 8));
    }

    [Fact]
    public void Writers_reclaim_space_themselves_when_the_janitor_falls_behind()
    {
        using var rig = new Rig("none", capacityBytes: 4 * MiB);
        byte[] large = Rig.Value(1, 500_000);

        // Each segment keeps a small value alive, so none dies by itself.
        for (int key = 1; key <= 800; key++)
        {
            Assert.True(rig.Set(0, large) && rig.Set(key, Rig.Value(key)));
        }

        Assert.InRange(rig.Store.Log.Segments.Count(), 1, 44);
        rig.Read(Enumerable.Range(1, 800));
    }

    [Fact]
    public void A_full_store_refuses_to_grow_and_loses_nothing()
    {
        using var rig = new Rig(capacityBytes: 10 * (4096 + sizeof(int) + Store.KeyOverheadBytes));
        rig.Fill(10);

        Assert.False(rig.Set(10, []));
        Assert.False(rig.Set(0, Rig.Value(0, 4097)));
        Assert.True(rig.Set(1, Rig.Value(1)));
        rig.Read(Enumerable.Range(0, 10));
        Assert.True(rig.Remove(9) && rig.Set(10, Rig.Value(10)));
    }

    private static Task<T> OnThread<T>(Func<T> work) => Task.Factory.StartNew(work, TaskCreationOptions.LongRunning);

    private static Dictionary<int, byte[]> FollowModel(Rig rig, int writer)
    {
        var random = new Random(writer);
        Dictionary<int, byte[]> model = [];
        for (int step = 0; step < Steps; step++)
        {
            int key = (writer * KeysEach) + random.Next(random.Next(2) == 0 ? KeysEach / 10 : KeysEach);
            switch (random.Next(10))
            {
                case 0:
                    Assert.Equal(model.Remove(key), rig.Remove(key));
                    break;
                case < 4:
                    int length = random.Next(500) == 0 ? Store.MaxValueBytes : random.Next(10) == 0 ? 0 : random.Next(12_000);
                    Assert.True(rig.Set(key, model[key] = Rig.Value((step * Writers) + writer, length)));
                    break;
                default:
                    Assert.Equal(model.GetValueOrDefault(key), rig.Get(key));
                    break;
            }
        }

        return model;
    }
}
