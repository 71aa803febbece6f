using StackExchange.Redis;
using Tierline.Testing;

namespace Cache.Tests;

public sealed class ClientTests(Server server) : IClassFixture<Server>
{
    [Theory]
    [InlineData("", null)]
    [InlineData(",protocol=resp2", RedisProtocol.Resp2)]
    [InlineData(",protocol=resp3", RedisProtocol.Resp3)]
    public async Task StackExchange_Redis_works_by_default_and_on_both_protocols(string setting, RedisProtocol? protocol)
    {
        await using ConnectionMultiplexer redis = await ConnectionMultiplexer.ConnectAsync(
            $"{server.Address},connectTimeout=60000,syncTimeout=60000,allowAdmin=true{setting}");
        (IDatabase db, IServer admin) = (redis.GetDatabase(), redis.GetServer(server.Address));
        byte[] key = [0, 255, 13, 10, 36], value = [.. Enumerable.Range(0, 70_000).Select(index => (byte)index)];
        await db.KeyDeleteAsync([.. Enumerable.Range(0, 2000).Select(index => (RedisKey)$"many:{index}")]);
        long before = await admin.DatabaseSizeAsync();

        await db.PingAsync();
        Assert.True(await db.StringSetAsync(key, value));
        await Task.WhenAll(Enumerable.Range(0, 2000).Select(index => db.StringSetAsync($"many:{index}", index)));

        Assert.Equal(value, (byte[])await db.StringGetAsync(key));
        Assert.Equal(["7", null, "1999"], (await db.StringGetAsync(["many:7", "none", "many:1999"])).ToStringArray());
        Assert.Equal(before + 2001, await admin.DatabaseSizeAsync());
        Assert.True(await db.KeyExistsAsync(key));
        Assert.True(await db.KeyDeleteAsync(key));
        Assert.False(await db.KeyExistsAsync(key));
        Assert.Contains(await admin.InfoAsync(), section => section.Any(line => line.Key == "slow_bytes"));
        RedisServerException refusal = await Assert.ThrowsAsync<RedisServerException>(() => db.ListLengthAsync("list"));
        Assert.Contains("unknown command", refusal.Message);
        Assert.True(redis.IsConnected);
        Assert.Equal(protocol ?? admin.Protocol, admin.Protocol);
    }

    [SkippableTheory]
    [InlineData("-2")]
    [InlineData("-3")]
    public async Task Redis_cli_runs_each_command(string protocol)
    {
        string output = await RunAsync("redis-cli", ["--no-raw", protocol], """
            PING
            SET "a\x00b" "one two"
            get "a\x00b"
            MGET "a\x00b" none
            EXISTS "a\x00b" none "a\x00b"
            DEL "a\x00b" none
            GET "a\x00b"
            LPUSH list 1

            """);

        Assert.Equal(
            """
            PONG
            OK
            "one two"
            1) "one two"
            2) (nil)
            (integer) 2
            (integer) 1
            (nil)
            (error) ERR unknown command 'LPUSH'

            """,
            output);
    }

    [SkippableFact]
    public async Task Redis_cli_shows_the_map_and_the_text_of_RESP3()
    {
        string output = await RunAsync("redis-cli", ["--no-raw", "-3"], "HELLO\nINFO server\n");

        Assert.Matches("^1# \"server\" => \"redis\"\n.*\n3# \"proto\" => \\(integer\\) 3\n(.*\n){4}# Server", output);
    }

    [SkippableFact]
    public async Task Redis_cli_loads_in_bulk()
    {
        string requests = string.Concat(Enumerable.Range(0, 1000).Select(index => Wire.Frame("SET", $"piped:{index}", "v")));

        Assert.Contains("errors: 0, replies: 1000", await RunAsync("redis-cli", ["--pipe"], requests));
    }

    [SkippableFact]
    public async Task Redis_benchmark_runs_to_its_end()
    {
        using Wire wire = server.Connect();
        long hits = wire.Info("keyspace_hits");

        string output = await RunAsync("redis-benchmark", "-t ping,set,get -n 2000 -c 10 -P 8 -d 4096 --csv".Split(' '));

        Assert.All(["PING_INLINE", "PING_MBULK", "SET", "GET"], test => Assert.Contains($"\"{test}\"", output));
        Assert.InRange(wire.Info("keyspace_hits") - hits, 2000, 2080);
        Assert.Equal(4096, wire.Ask("GET", "key:__rand_int__").Length);
    }

    private async Task<string> RunAsync(string tool, string[] arguments, string input = "")
    {
        string[] folders = Environment.GetEnvironmentVariable("PATH").Split(Path.PathSeparator);
        Require.That(folders.Any(folder => File.Exists(Path.Combine(folder, tool))), $"{tool} is missing; install redis-tools");
        using var child = new Child(tool, ["-h", "127.0.0.1", "-p", $"{server.Address.Port}", .. arguments]);
        (int exitCode, string output, string error) = await child.FinishAsync(input);
        Assert.True(exitCode == 0, error);
        return output;
    }
}
