using Microsoft.Extensions.Hosting;
using Tierline.Platform;

namespace Tierline.Hosting.Tests;

public sealed class ShutdownTests
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    [SkippableFact]
    public async Task The_engine_runs_until_every_service_has_stopped_and_buffers_outlive_it()
    {
        App app = Live(builder => builder.Services.AddHostedService<Worker>());
        using (app)
        {
            Worker worker = app.Host.Services.GetServices<IHostedService>().OfType<Worker>().Single();
            TieredHeap heap = app.Heap;

            await app.Host.StopAsync();

            Assert.True(worker.WasDemotedWhileStopping);
            Assert.True(SpinWait.SpinUntil(() => !HasEngineThread(), Patience));
            Assert.Contains($"{heap.GetSnapshot().DemotedBytes} bytes demoted", Assert.Single(app.Log("Stopped")).Message);
            app.Dispose();
            Assert.Equal(0, worker.WrongWordsAtDisposal);
            Assert.Throws<ObjectDisposedException>(() => heap.Allocate<byte>(1));
        }
    }

    [SkippableFact]
    public async Task A_move_that_hangs_does_not_hold_the_host_past_its_deadline()
    {
        using ManualResetEventSlim isHanging = new(), mayGoOn = new();
        using App app = Live(
            builder => builder.Services.Configure<HostOptions>(options => options.ShutdownTimeout = TimeSpan.FromSeconds(0.1)));
        app.Refuse = call =>
        {
            if (call == nameof(Kernel.WriteBack))
            {
                isHanging.Set();
                mayGoOn.Wait(Patience * 2);
            }

            return Errno.None;
        };
        app.Filled(8);
        Assert.True(isHanging.Wait(Patience));

        await app.Host.StopAsync().WaitAsync(Patience);

        Assert.True(HasEngineThread());
        mayGoOn.Set();
    }

    private static App Live(Action<HostApplicationBuilder> add) => new App(
        App.StorageAnd("Tiers=storage", "ColdAfter=100ms"),
        add,
        services => services with { Clock = TimeProvider.System, HasThread = true }).Started();

    private static bool HasEngineThread() => Directory.GetDirectories("/proc/self/task")
        .Any(task => PseudoFile.ReadText(task, "comm")?.Trim() == "Tierline");

    private sealed class Worker(TieredHeap heap) : IHostedService, IDisposable
    {
        private TieredBuffer<byte>? _buffer;

        public bool WasDemotedWhileStopping { get; private set; }

        public long? WrongWordsAtDisposal { get; private set; }

        public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken)
        {
            _buffer = heap.Allocate<byte>(8 * MiB).Filled();
            WasDemotedWhileStopping = SpinWait.SpinUntil(() => _buffer.Resident() == 0, Patience);
            return Task.CompletedTask;
        }

        public void Dispose()
        {
            using TieredBuffer<byte> scratch = heap.Allocate<byte>(8 * MiB);
            WrongWordsAtDisposal = _buffer?.CountWrong();
            _buffer?.Dispose();
        }
    }
}
