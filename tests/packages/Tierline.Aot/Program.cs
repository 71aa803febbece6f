using System.Diagnostics.Metrics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Tierline;

if (args is ["--nothing"])
{
    return;
}

Check(!RuntimeFeature.IsDynamicCodeSupported && AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES") is null, "it is native code");
Tiered.Configure(new TieringOptions { Policy = "adaptive", Tiers = "storage", ColdAfter = TimeSpan.FromMilliseconds(200) });

using TieredBuffer<byte> buffer = Tiered.Allocate<byte>(32 * MiB).Filled();
byte[] array = GC.AllocateArray<byte>(16 << 20, pinned: true);
Array.Fill(array, (byte)7);
using TrackedMemory tracked = Tiered.Track(array);

Await(() => buffer.Resident() == 0, "the engine demotes an idle buffer, says mincore");
Await(() => tracked.GetSnapshot().ColdBytes >= 12 * MiB, "the engine finds a pinned array cold");
Await(() => Observe("tierline.memory.demoted") >= buffer.Length, "the meter counts the demoted bytes");
Check(buffer.GetSnapshot().SlowBytes == buffer.Length, "the snapshot agrees with mincore");
Check(buffer.Prefetch() > 0 && buffer.CountWrong() == 0, "the buffer comes back intact");
Check(!array.AsSpan().ContainsAnyExcept((byte)7), "the array is intact");
Check(Tiered.GetSnapshot().EngineProblem is null, "the engine met no error");

nint block = Marshal.AllocHGlobal(48 << 20);
Contents(block).Fill(7);
using ManagedProcess process = Tiered.ManageProcess(new TieringOptions { ColdAfter = TimeSpan.FromMilliseconds(200) });
Await(() => process.GetSnapshot().SlowBytes >= 44 * MiB, "a managed process loses a block of malloc that nobody told it of");
Check(!Contents(block).ContainsAnyExcept((byte)7), "that block is intact");
Check(process.ToString().Contains("Native AOT", StringComparison.Ordinal), "it says why the GC's heap is left");

static unsafe Span<byte> Contents(nint block) => new((void*)block, 48 << 20);

static void Await(Func<bool> condition, string claim) => Check(SpinWait.SpinUntil(condition, TimeSpan.FromMinutes(1)), claim);

static void Check(bool holds, string claim)
{
    Console.WriteLine($"{(holds ? "ok" : "FAILED")}: {claim}");
    if (!holds)
    {
        Console.WriteLine(Tiered.GetSnapshot());
        Environment.Exit(1);
    }
}

static long Observe(string name)
{
    long total = 0;
    using var listener = new MeterListener();
    listener.InstrumentPublished = (instrument, self) => self.EnableMeasurementEvents(instrument);
    listener.SetMeasurementEventCallback<long>((instrument, value, _, _) => total += instrument.Name == name ? value : 0);
    listener.Start();
    listener.RecordObservableInstruments();
    return total;
}
