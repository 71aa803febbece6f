using System.Runtime.InteropServices;
using System.Text;
using DuckDB.NET.Data;
using RocksDbSharp;
using SkiaSharp;

namespace Service;

/// <summary>DuckDB's tables in memory, of a million numbers each, of which a request sums ten thousand.</summary>
internal sealed class Tables : Data, IDisposable
{
    private const long Rows = 1_000_000, RowsOfARequest = 10_000;

    private readonly DuckDBConnection _connection = new("DataSource=:memory:");

    public Tables() => _connection.Open();

    public override Task Add(int key) =>
        Task.FromResult(Ask($"create table t{key} as select range + {key} n from range({Rows})"));

    public override Task<object?> Read(int key) => Sum(key, Random.Shared.NextInt64(Rows - RowsOfARequest), RowsOfARequest);

    public override async Task<bool> IsIntact(int key) => await Sum(key, 0, Rows) is not null;

    public void Dispose() => _connection.Dispose();

    private Task<object?> Sum(int key, long row, long rows)
    {
        long first = row + key;
        long sum = (long)Ask($"select sum(n)::bigint from t{key} where n between {first} and {first + rows - 1}")!;
        return Checked(sum, sum == (first * rows) + (rows * (rows - 1) / 2));
    }

    private object? Ask(string query)
    {
        lock (_connection)
        {
            using DuckDBCommand command = _connection.CreateCommand();
            command.CommandText = query;
            return command.ExecuteScalar();
        }
    }
}

/// <summary>RocksDB with values of 1 KB, all of which are in its block cache.</summary>
internal sealed class BlockCache : Data
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("rocksdb");
    private readonly WriteOptions _unlogged = new WriteOptions().DisableWal(1);
    private readonly RocksDb _db;
    private int _count;

    public BlockCache()
    {
        BlockBasedTableOptions tables = new BlockBasedTableOptions().SetBlockCache(Cache.CreateLru(1 << 30));
        _db = RocksDb.Open(new DbOptions().SetCreateIfMissing().SetBlockBasedTableFactory(tables), _folder.FullName);
        AppDomain.CurrentDomain.ProcessExit += (_, _) => _folder.Delete(recursive: true);
    }

    public override Task Add(int key)
    {
        _db.Put(KeyOf(key), ValueOf(key), writeOptions: _unlogged);
        return Task.FromResult(++_count);
    }

    public override void Seal()
    {
        _db.CompactRange((byte[]?)null, null);
        for (int key = 0; key < _count; key++)
        {
            _db.Get(KeyOf(key));
        }
    }

    public override Task<object?> Read(int key) =>
        _db.Get(KeyOf(key)) is { } value ? Checked(value, value.SequenceEqual(ValueOf(key))) : Task.FromResult<object?>(null);

    private static byte[] KeyOf(int key) => Encoding.ASCII.GetBytes($"{key:d9}");

    private static byte[] ValueOf(int key) => Encoding.ASCII.GetBytes(Product.TextOf(key, 1000));
}

/// <summary>SkiaSharp's bitmaps of 1 MiB, of which a request draws a thumbnail.</summary>
internal sealed class Bitmaps : Data
{
    private readonly List<SKBitmap> _bitmaps = [];

    public override Task Add(int key)
    {
        _bitmaps.Add(new SKBitmap(512, 512, SKColorType.Rgba8888, SKAlphaType.Opaque));
        _bitmaps[^1].Erase(ColourOf(key));
        return Task.CompletedTask;
    }

    public override Task<object?> Read(int key)
    {
        using SKBitmap small = _bitmaps[key].Resize(new SKSizeI(16, 16), SKSamplingOptions.Default);
        return Checked(small.Bytes, small.Pixels.All(pixel => pixel == ColourOf(key)));
    }

    public override Task<bool> IsIntact(int key) => Task.FromResult(!MemoryMarshal.Cast<byte, uint>(_bitmaps[key].GetPixelSpan())
        .ContainsAnyExcept(0xFF00_0000 | (uint)((ColourOf(key).Blue << 16) | (ColourOf(key).Green << 8) | ColourOf(key).Red)));

    private static SKColor ColourOf(int key) => new((byte)key, (byte)(key >> 8), 200);
}

/// <summary>Blocks of malloc's of 1.6 MiB. A request reads one byte of each of ten.</summary>
internal sealed unsafe class Blocks : Data
{
    private const int Bytes = 1_717_000;

    private readonly List<nint> _blocks = [];

    public override Task Add(int key)
    {
        _blocks.Add((nint)NativeMemory.Alloc(Bytes));
        BlockOf(key).Fill(ByteOf(key));
        return Task.CompletedTask;
    }

    public override Task<object?> Read(int key)
    {
        (int hot, int at) = (Math.Max(1, _blocks.Count / 10), Random.Shared.Next(Bytes));
        int[] keys = [.. Enumerable.Range(key, 10).Select(each => each < _blocks.Count ? each : Math.Max(0, each - hot))];
        return Checked(Array.ConvertAll(keys, Product.Of), Array.TrueForAll(keys, each => BlockOf(each)[at] == ByteOf(each)));
    }

    public override Task<bool> IsIntact(int key) => Task.FromResult(!BlockOf(key).ContainsAnyExcept(ByteOf(key)));

    private static byte ByteOf(int key) => (byte)(1 + (key % 255));

    private Span<byte> BlockOf(int key) => new((void*)_blocks[key], Bytes);
}
