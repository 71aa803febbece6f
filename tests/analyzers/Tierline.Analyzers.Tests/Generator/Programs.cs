namespace Tierline.Analyzers.Tests.Generator;

/// <summary>Programs that between them hold every shape of call that the generator must get right.</summary>
internal static class Programs
{
    public const string EveryMethod = """
        using var heap = new TieredHeap();
        string path = Path.GetTempFileName();
        File.WriteAllBytes(path, new byte[16]);
        int[] pinned = GC.AllocateArray<int>(4, pinned: true);
        nint block = Marshal.AllocHGlobal(32);
        using var plain = Tiered.Allocate<double>(3);
        using var growable = heap.AllocateGrowable<long>(5);
        using var pool = Tiered.CreateMemoryPool<short>();
        using var rental = pool.Rent(4 << 20);
        using var mapped = heap.MapFile<float>(path, "weights");
        using var loaded = Tiered.LoadFile<int>(path, "copy");
        using var first = heap.Track(pinned);
        using var second = Tiered.Track(block, 32);
        Report(heap);
        Report(Tiered.DefaultHeap);
        File.Delete(path);
        GC.KeepAlive(pinned);
        """;

    public const string GenericsAndNesting = """
        using var cache = new Shop.Cache<Shop.Point>.Shelf();
        using var made = Shop.Maker.Make<long>();
        using var local = Shop.Hidden.Create();
        using var extended = Shop.Extras.Twice(2);
        using var through = ((Shop.IMaker<int>)new Shop.Maker()).Make();
        Report(Tiered.DefaultHeap);

        namespace Shop
        {
            struct Point { public Point(int x) => X = x; public int X; }
            interface IMaker<T> { IDisposable Make(); }

            class Cache<T> where T : unmanaged
            {
                public sealed class Shelf : IDisposable
                {
                    private struct Secret { }
                    private readonly TieredBuffer<T> _items = Tiered.Allocate<T>(2);
                    private readonly TieredBuffer<Secret> _secrets = Tiered.Allocate<Secret>(2);
                    public void Dispose() { _items.Dispose(); _secrets.Dispose(); }
                }
            }

            class Maker : IMaker<int>
            {
                public static TieredBuffer<T> Make<T>() where T : unmanaged => Tiered.Allocate<T>(1);
                IDisposable IMaker<int>.Make() => Tiered.Allocate<int>(1);
            }

            file static class Hidden
            {
                public static IDisposable Create() => Tiered.Allocate<Shade>(1);
            }

            file enum Shade : byte { }

            static class Extras
            {
                extension(int count) { public TieredBuffer<int> Twice() => Tiered.Allocate<int>(2 * count); }
            }
        }
        """;

    public const string LambdasAndInitializers = """
        Func<IDisposable> make = () => Tiered.Allocate<byte>(1);
        using var made = make();
        using var waited = await Later();
        var catalog = new Catalog(true) { Given = Tiered.Allocate<int>(1) };
        _ = (catalog.Lazy.Value, catalog.OnDemand, Catalog.Shared);
        Report(Tiered.DefaultHeap);
        GC.KeepAlive(catalog);

        static async Task<IDisposable> Later()
        {
            await Task.Yield();
            var inner = Tiered.Allocate<char>(1);
            return inner;
        }

        class Catalog(IDisposable first)
        {
            public static readonly TieredBuffer<int> Shared = Tiered.Allocate<int>(1);
            public readonly Lazy<IDisposable> Lazy = new(() => Tiered.Allocate<int>(2));
            public readonly TieredBuffer<int>[] Pair = [Tiered.Allocate<int>(3), null!];
            public TieredBuffer<int>? Left, Right, Filled, Chosen;
            public IDisposable First { get; } = first;
            public TieredBuffer<int> Prices { get; } = Tiered.Allocate<int>(4);
            public TieredBuffer<int>? Given { get; init; }
            public TieredBuffer<int> OnDemand => field ??= Tiered.Allocate<int>(5);

            public Catalog(bool wanted) : this(Tiered.Allocate<int>(6))
            {
                (Left, Right) = (Tiered.Allocate<int>(7), Tiered.Allocate<int>(8));
                var buffer = Tiered.Allocate<int>(9);
                buffer[0] = 1;
                Filled = buffer;
                Chosen = wanted ? Tiered.Allocate<int>(10) : null;
            }
        }
        """;

    public const string ArgumentsAndImports = """
        using System.Runtime.CompilerServices;
        using static Tierline.Tiered;
        using Heap = Tierline.Tiered;

        TieredHeap? maybe = args.Length == 0 ? DefaultHeap : null;
        using var imported = Allocate<int>(1);
        using var aliased = Heap.Allocate<int>(hint: Noted(TierHint.StartCold), name: Noted("given"), length: Noted(2));
        using var conditional = maybe?.Allocate<int>(3);
        using var forwarded = Make();
        Func<long, string?, TierHint, string, string, int, IDisposable> group = Allocate<int>;
        using var indirect = group(5, null, TierHint.None, "Indirect", "a.cs", 1);
        System.Linq.Expressions.Expression<Func<IDisposable>> tree = () => Allocate<int>(6, null, TierHint.None, "", "", 0);
        Say(((System.Linq.Expressions.MethodCallExpression)tree.Body).Method.Name);
        Report(DefaultHeap);

        static T Noted<T>(T value) { Say(value); return value; }

        [Tier(TierHint.AlwaysFast)]
        static IDisposable Make([CallerFilePath] string file = "", [CallerLineNumber] int line = 0) =>
            Allocate<int>(4, callerMember: "Caller", callerFile: file, callerLine: line);
        """;

    public const string OddCharacters = """
        using var first = @class.Größe.@event;
        using var second = @class.Größe.数据();
        nint block = Marshal.AllocHGlobal(Big);
        #line 70 "re*/mapped{0}.razor"
        nint moved = Marshal.AllocHGlobal(Big);
        #line default
        Report(Tiered.DefaultHeap);
        Marshal.FreeHGlobal(block);
        Marshal.FreeHGlobal(moved);

        namespace @class
        {
            static class Größe
            {
                public static readonly TieredBuffer<int> @event = Tiered.Allocate<int>(1);
                public static IDisposable 数据() { var \u0061b = Tiered.Allocate<int>(1, "say \"hi\"\\"); return ab; }
            }
        }
        """;

    public const string Adoption = """
        unsafe
        {
            int size = Big;
            string[] names = GC.AllocateArray<string>(size / 8, pinned: true);
            long[] counts = GC.AllocateUninitializedArray<long>(size / 8, args.Length == 0);
            byte[] movable = GC.AllocateArray<byte>(size), tiny = GC.AllocateArray<byte>(16, pinned: true);
            void* plain = NativeMemory.Alloc((nuint)size);
            int* zeroed = (int*)NativeMemory.AllocZeroed((nuint)size, sizeof(int));
            void* aligned = NativeMemory.AlignedAlloc((nuint)size, 64);
            nint global = Marshal.AllocHGlobal(16);
            plain = NativeMemory.Realloc(plain, (nuint)size * 2);
            aligned = NativeMemory.AlignedRealloc(aligned, 128, 64);
            global = Marshal.ReAllocHGlobal(global, size);
            Report(Tiered.DefaultHeap);
            NativeMemory.Free(plain);
            NativeMemory.Free(zeroed);
            NativeMemory.AlignedFree(aligned);
            Marshal.FreeHGlobal(global);
            Say("freed");
            Report(Tiered.DefaultHeap);
            GC.KeepAlive((names, counts, movable, tiny));
        }
        """;

    public const string Reporter = """
        global using static Reporter;

        static class Reporter
        {
            public static void Report(TieredHeap heap)
            {
                foreach (BufferSnapshot buffer in heap.GetSnapshot().Buffers)
                {
                    AllocationSite site = buffer.Site;
                    Say($"{site.Name}: {site.ElementType.Name.Split("__")[^1]}, {buffer.SizeBytes} B, {site.File}:{site.Line}"
                        + (buffer.Name == site.Name ? "" : $", named {buffer.Name}")
                        + (buffer.Hint == TierHint.None ? "" : $", {buffer.Hint}"));
                }
            }
        }
        """;

    public static Code With(string program) => new(program) { OtherFiles = [Reporter] };
}
