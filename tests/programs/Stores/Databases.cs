using System.Net;
using System.Net.Sockets;
using Garnet;
using Microsoft.Data.Sqlite;
using StackExchange.Redis;

namespace Stores;

/// <summary>Garnet in this process, with values of 4,000 bytes, of which the newest tenth is read.</summary>
internal sealed class GarnetStore : IStore
{
    private const int ValueBytes = 4000, Batch = 50;

    private readonly IDatabase _database;
    private readonly int _count;

    public GarnetStore(long bytes)
    {
        int port;
        using (var free = new TcpListener(IPAddress.Loopback, 0))
        {
            free.Start();
            port = ((IPEndPoint)free.LocalEndpoint).Port;
        }

        new GarnetServer(["--bind", "127.0.0.1", "--port", $"{port}", "-q", "--disable-console-logger"]).Start();
        _database = ConnectionMultiplexer.Connect($"127.0.0.1:{port},syncTimeout=60000,asyncTimeout=60000").GetDatabase();
        _count = (int)(bytes / ValueBytes);
        foreach (int[] keys in Enumerable.Range(0, _count).Chunk(Batch))
        {
            Task.WaitAll(keys.Select(key => _database.StringSetAsync($"{key}", IStore.Value(key, ValueBytes))));
        }
    }

    public long ColdBytes => (long)_count * ValueBytes * 9 / 10;

    public void Step(Random random) =>
        _database.StringGet([.. Enumerable.Range(0, Batch).Select(_ => (RedisKey)$"{_count - 1 - random.Next(_count / 10)}")]);

    public long CountWrong() => Enumerable.Range(0, _count).Chunk(Batch).Sum(keys =>
        keys.Zip(_database.StringGet([.. keys.Select(key => (RedisKey)$"{key}")]))
            .Count(pair => !IStore.Value(pair.First, ValueBytes).AsSpan().SequenceEqual((byte[])pair.Second)));
}

/// <summary>SQLite in memory, with rows of 1,000 bytes, of which the newest tenth is read.</summary>
internal sealed class SqliteStore : IStore, IDisposable
{
    private const int ValueBytes = 1000;

    private readonly SqliteCommand _select;
    private readonly int _count;

    public SqliteStore(long bytes)
    {
        var connection = new SqliteConnection("Data Source=:memory:");
        connection.Open();
        _count = (int)(bytes / ValueBytes);
        new SqliteCommand("CREATE TABLE rows (id INTEGER PRIMARY KEY, value BLOB)", connection).ExecuteNonQuery();
        using var insert = new SqliteCommand("INSERT INTO rows VALUES ($id, $value)", connection);
        (SqliteParameter id, SqliteParameter value) =
            (insert.Parameters.Add("$id", SqliteType.Integer), insert.Parameters.Add("$value", SqliteType.Blob));
        byte[] contents = new byte[ValueBytes];
        for (int key = 0; key < _count; key++)
        {
            (id.Value, value.Value) = (key, IStore.Fill(key, contents));
            insert.ExecuteNonQuery();
        }

        _select = new SqliteCommand("SELECT value FROM rows WHERE id = $id", connection);
        _select.Parameters.Add("$id", SqliteType.Integer);
    }

    public long ColdBytes => (long)_count * ValueBytes * 9 / 10;

    public void Step(Random random)
    {
        for (int read = 0; read < 500; read++)
        {
            Read(_count - 1 - random.Next(_count / 10));
        }
    }

    public long CountWrong() =>
        Enumerable.Range(0, _count).Count(key => !IStore.Value(key, ValueBytes).AsSpan().SequenceEqual(Read(key)));

    public void Dispose() => _select.Dispose();

    private byte[] Read(int key)
    {
        _select.Parameters[0].Value = key;
        return (byte[])_select.ExecuteScalar();
    }
}
