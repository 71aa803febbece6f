namespace Tierline.Analyzers.Tests.Rules;

public sealed class DisposalTests
{
    [Theory]
    [InlineData("void M() { var b = [|NEW|]; b[0] = 1; Say(b.Length); }")]
    [InlineData("void M() { [|NEW|]; _ = [|NEW|]; [|NEW|].AsSpan().Clear(); }")]
    [InlineData("void M(TieredHeap? heap) { var b = heap?[|.AllocateGrowable<int>(Big)|]; "
        + "if (b is not null && b != null) b?.Append(1); }")]
    [InlineData("int[] M() { TieredBuffer<int> b; b = [|NEW|]; return b.AsSpan().ToArray(); }")]
    [InlineData("float M() { var b = [|Tiered.MapFile<float>(\"w\")|]; return b[0]; }")]
    [InlineData("unsafe void M() { var b = [|NEW|]; fixed (int* p = b) *p = 1; }")]
    [InlineData("Action M() => () => { var b = [|NEW|]; b[0] = 1; };")]
    [InlineData("void M(bool quit) { var b = [|NEW|]; if (quit) return; b.Dispose(); }")]
    [InlineData("void M(int n) { var b = [|NEW|]; if (n < 0) throw new IOException(); b.Dispose(); }")]
    [InlineData("void M(Action a) { var b = [|NEW|]; try { a(); b.Dispose(); } catch (IOException) { } }")]
    [InlineData("void M() { var b = [|NEW|]; b = NEW; b.Dispose(); }")]
    [InlineData("void M() { TieredBuffer<int>? b = null; for (int i = 0; i < 9; i++) b = [|NEW|]; b?.Dispose(); }")]
    [InlineData("void M(int[] all) { foreach (int i in all) { var b = [|NEW|]; if (i == 0) continue; b.Dispose(); } }")]
    [InlineData("async Task M() { var b = [|NEW|]; await Task.Yield(); b[0] = 1; }")]
    [InlineData("void M() { var b = [|NEW|]; Parallel.For(0, 9, i => b[i] = 1); }")]
    [InlineData("long M() { var b = [|NEW|]; long sum = 0; foreach (int x in b) sum += x; return sum + b.Count(x => x > 0); }")]
    [InlineData("void M() { Run(); static void Run() { var b = [|NEW|]; b.Fill(1); } }")]
    [InlineData("class A : IDisposable { TieredBuffer<int> _a = NEW, _b = [|NEW|]; public void Dispose() => _a.Dispose(); }")]
    [InlineData("TieredBuffer<int> B { get; } public Shop() => B = [|NEW|];")]
    public Task A_buffer_that_is_only_used_is_reported(string members) => Shop(members).Expect("TL0003");

    [Theory]
    [InlineData(
        "void M() { using var a = NEW; using (var b = NEW) { } using (NEW) { } var c = NEW; using (c) { } NEW.Dispose(); }")]
    [InlineData("IDisposable M() { var b = NEW; b[0] = 1; return b; } IDisposable N() => NEW;")]
    [InlineData("IDisposable? _b; void M() { _b = NEW; var b = NEW; _b = b; TieredBuffer<int> c; _b = c = NEW; }")]
    [InlineData("void M(List<IDisposable> owner) { owner.Add(NEW); var b = NEW; owner.Add(b); }")]
    [InlineData("object M() { var a = NEW; var b = NEW; var c = NEW; return (a, new[] { b }, new { c }); }")]
    [InlineData("void M(out IDisposable a, ref IDisposable b) { a = NEW; ref var r = ref b; r = NEW; }")]
    [InlineData("void M() { TieredBuffer<int>? b = null; try { b = NEW; } finally { b?.Dispose(); } }")]
    [InlineData("int M(bool quit) { var b = NEW; if (quit) { b.Dispose(); return 0; } ((IDisposable)b).Dispose(); return 1; }")]
    [InlineData("async Task M() { using var b = NEW; await Task.Yield(); b[0] = 1; }")]
    [InlineData("Action M() { var a = NEW; var b = NEW; Action end = a.Dispose; return () => { end(); b[0] = 1; }; }")]
    [InlineData("IEnumerable<IDisposable> M() { var b = NEW; yield return b; }")]
    [InlineData("void M() { var a = NEW; var b = a; b.Dispose(); var c = NEW; if (c is { } d) d.Dispose(); }")]
    [InlineData("IDisposable M(IDisposable? given, int kind) { return kind switch { 0 => given ?? NEW, _ => NEW }; }")]
    [InlineData("void M(int[] pinned) { Tiered.Track(pinned); }")]
    [InlineData("static readonly TieredBuffer<int> Table = NEW; int M() => Table[0];")]
    [InlineData("TieredBuffer<int> _b = NEW; void Grow() { var old = _b; _b = NEW; old.CopyTo(_b); old.Dispose(); }")]
    [InlineData("TieredBuffer<int>? _b; void M() { _b?.Dispose(); _b = NEW; } int N() => (_b ??= NEW)[0];")]
    [InlineData("IDisposable M(Action a) { var b = NEW; try { a(); return b; } catch { b.Dispose(); throw; } }")]
    [InlineData("void M(bool big) { var b = big ? NEW : null; if (big) b!.Dispose(); }")]
    [InlineData("Task M() { var b = NEW; return Task.Run(() => { using (b) b[0] = 1; }); }")]
    [InlineData(
        "bool M(int n, out TieredBuffer<int>? b) { b = NEW; if (n > 0) return true; b.Dispose(); b = null; return false; }")]
    public Task A_buffer_that_is_disposed_or_handed_on_is_not(string members) => Shop(members).Expect("TL0003");

    [Theory]
    [InlineData("void M() { var b = NEW; var s = b.AsSpan(); b.Dispose(); [|s|][0] = 1; s[1] = 1; }")]
    [InlineData("int M() { Span<int> s; using (var b = NEW) { s = b.AsSpan(0, 9).Slice(1)[1..]; } return [|s|][0]; }")]
    [InlineData("void M() { Memory<int> m; { using var b = NEW; m = b.AsMemory(); } Say([|m|]); }")]
    [InlineData("void M(TieredBuffer<int> b) { ref int r = ref b[0]; b?.Dispose(); [|r|] = 1; }")]
    [InlineData("unsafe int M() { var b = NEW; int* p = b.Pointer + 1; try { } finally { b.Dispose(); } return *[|p|]; }")]
    [InlineData("void M(bool c) { var b = NEW; var s = b.AsSpan(); var t = MemoryMarshal.AsBytes(s); "
        + "if (c) { b.Dispose(); [|t|].Clear(); } }")]
    [InlineData(
        "TieredBuffer<int> _b = NEW; void M() { var s = _b.AsSpan(); _b.Dispose(); _b = NEW; [|s|].CopyTo(_b.AsSpan()); }")]
    [InlineData("ReadOnlySpan<int> M() { using var b = NEW; return [|b.AsSpan()|]; }")]
    [InlineData(
        "async Task<Memory<int>> M() { using (var b = NEW) { var m = b.AsMemory(); await Task.Yield(); return [|m|]; } }")]
    [InlineData("unsafe int* M(TieredBuffer<int> b) { using (b) fixed (int* p = &b[0]) return [|p|]; }")]
    [InlineData("ref int M() { using var b = NEW; return ref [|b[0]|]; }")]
    [InlineData("unsafe int* M() { using var b = NEW; fixed (int* p = b) return [|p|]; }")]
    [InlineData("unsafe (nint, int) M() { using var b = NEW; return ((nint)[|b.Pointer|], 1); }")]
    [InlineData("Span<int> M() { var b = NEW; try { return [|b.AsSpan()|]; } finally { b.Dispose(); } }")]
    [InlineData("Memory<int> _m; void M(out Span<int> s) { using var b = NEW; s = [|b.AsSpan()|]; _m = [|b.AsMemory()|]; }")]
    [InlineData("Span<int> M() { using var b = NEW; var s = b.AsSpan(); b.Dispose(); return [|s|]; }")]
    [InlineData("void M(int n) { var b = NEW; var s = b.AsSpan(); for (int i = 0; i < n; i++) { [|s|][0] = 1; b.Dispose(); } }")]
    [InlineData("void M(Action a) { var b = NEW; Span<int> s = b; try { a(); } catch { b.Dispose(); } [|s|][0] = 1; }")]
    [InlineData("Func<int> M() { using var b = NEW; return [|() => b[0]|]; }")]
    [InlineData("Task M() { using var b = NEW; return [|Task.Run(() => b.Fill(1))|]; }")]
    [InlineData("void M(Stream s) { using var b = Tiered.Allocate<byte>(Big); _ = [|s.WriteAsync(b.AsMemory())|]; }")]
    [InlineData("IEnumerable<int> M() { using var b = NEW; return [|b.Where(x => x > 0)|]; }")]
    [InlineData("record View(Memory<int> Data); View M() { using var b = NEW; return [|new View(b.AsMemory())|]; }")]
    [InlineData("TextReader M() { using var b = NEW; return [|new StreamReader(b.AsStream())|]; }")]
    [InlineData("Span<int> M() { using var b = NEW; return [|b[1..3]|]; }")]
    [InlineData("int M() { var b = NEW; b.Dispose(); return [|b|][0]; }")]
    public Task A_view_that_outlives_its_buffer_is_reported_once(string members) => Shop(members).Expect("TL0004");

    [Theory]
    [InlineData("int[] M() { using var b = NEW; return b.AsSpan().ToArray(); } int N() { using var b = NEW; return b[0]; }")]
    [InlineData("Span<int> M() { using var b = NEW; Span<int> copy = b.AsSpan().ToArray(); return copy; }")]
    [InlineData("int M() { var b = NEW; int first = b[0]; var s = b.AsSpan(); b.Dispose(); return first + s.Length; }")]
    [InlineData("int M(bool quit) { var b = NEW; var s = b.AsSpan(); if (quit) { b.Dispose(); return 0; } return s[0]; }")]
    [InlineData("void M(bool c) { var b = NEW; var s = b.AsSpan(); if (c) b.Dispose(); if (!c) s[0] = 1; }")]
    [InlineData("void M() { var b = NEW; var s = b.AsSpan(); try { s[0] = 1; } catch { b.Dispose(); throw; } s[1] = 1; }")]
    [InlineData("async Task M(Stream to) { using var b = Tiered.Allocate<byte>(Big); await to.WriteAsync(b.AsMemory()); }")]
    [InlineData("void M() { var a = NEW; var b = NEW; var s = a.AsSpan(); a.Dispose(); s = b.AsSpan(); s[0] = 1; }")]
    [InlineData("void M() { var b = NEW; var s = b.AsSpan(); var kept = b; b = NEW; b.Dispose(); s[0] = 1; }")]
    [InlineData("void M() { var b = NEW; var s = b.AsSpan(); using var pin = b.Pin(); b.Dispose(); s[0] = 1; }")]
    [InlineData("void M() { for (int i = 0; i < 2; i++) { var b = NEW; var s = b.AsSpan(); s[0] = 1; b.Dispose(); } }")]
    [InlineData("int M(bool c) { Span<int> s = new int[1]; using (var b = NEW) { if (c) { s = b.AsSpan(); "
        + "return s[0]; } } return s[0]; }")]
    [InlineData("Span<int> M(TieredBuffer<int> other) { using var b = NEW; return other.AsSpan(); }")]
    [InlineData("int M() { using var b = NEW; Span<int> Part() { return b.AsSpan(); } return Part()[0]; }")]
    [InlineData("IEnumerable<Memory<int>> M() { using var b = NEW; yield return b.AsMemory(); }")]
    [InlineData("Memory<int> _m; void M() { using var b = NEW; _m = b.AsMemory(); _m = default; }")]
    [InlineData("Memory<int> _m; void M(Action work) { using var b = NEW; _m = b.AsMemory(); work(); }")]
    [InlineData("Span<int> M(List<object> all) { var b = NEW; try { var s = b.AsSpan(); all.Add(b); "
        + "b = null; return s; } finally { b?.Dispose(); } }")]
    [InlineData("Span<int> M(bool ok) { var b = NEW; try { return b.AsSpan(); } finally { if (!ok) b.Dispose(); } }")]
    [InlineData("Span<int> M(TieredBuffer<int> b, bool keep) { if (keep) return b.AsSpan(); using (b) return default; }")]
    [InlineData("unsafe bool M() { var b = NEW; int* p = b.Pointer; b.Dispose(); Say((long)p); return p == null; }")]
    [InlineData(
        "void M(Shop a, Shop b) { var s = a._b.AsSpan(); b._b.Dispose(); s[0] = 1; } readonly TieredBuffer<int> _b = NEW;")]
    [InlineData("void M() { var b = NEW; var s = b.AsSpan(); goto use; end: b.Dispose(); return; use: s[0] = 1; goto end; }")]
    [InlineData("async Task M() { using var b = NEW; Task[] all = [Task.Run(() => b[0]), Task.Run(() => b[1])]; await "
        + "Task.WhenAll(all); }")]
    [InlineData("int M() { using var b = NEW; var t = Task.Run(() => b[0]); t.Wait(); return Task.Run(() => b[1]).Result; }")]
    [InlineData("async Task M(Stream s) { using var b = NEW; await b.AsStream().CopyToAsync(s).ConfigureAwait(false); }")]
    [InlineData("List<int> M() { using var b = NEW; return b.Where(x => x > 0).ToList(); }")]
    [InlineData("string M() { using var b = NEW; return new StreamReader(b.AsStream()).ReadToEnd(); }")]
    [InlineData("Task<int> M() { using var b = NEW; return Task.FromResult(b[0]); }")]
    public Task A_view_that_ends_in_time_or_is_copied_is_not(string members) => Shop(members).Expect("TL0004");

    private static Code Shop(string members) => new($"class Shop {{ {members.Replace("NEW", "Tiered.Allocate<int>(Big)")} }}");
}
