using System.Net.Sockets;
using Cache.Resp;
using Tierline.Caching;

namespace Cache.Tests;

public sealed class WireTests(Server server) : IClassFixture<Server>
{
    [Theory]
    [InlineData("*x\r\n", "expected '*'")]
    [InlineData("*1\r\n:1\r\n", "expected '$'")]
    [InlineData("*2\r\n$3\r\nGET\r\n$-5\r\n", "expected '$'")]
    [InlineData("*3\r\n$3\r\nSET\r\n$4\r\nkept\r\n$2\r\nlonger\r\n", "does not end where")]
    [InlineData("*99999999999999999999\r\n", "too many arguments")]
    [InlineData("*3\r\n$3\r\nSET\r\n$4\r\nkept\r\n$2147483647\r\n", "too many bytes in an argument")]
    [InlineData("SET kept \"a b\"\r\n", "quotes")]
    [InlineData("POST / HTTP/1.1\r\n\r\nDEL kept\r\n", "not an HTTP server")]
    public void A_bad_frame_ends_only_its_own_connection(string frame, string cause)
    {
        using Wire other = server.Connect(), wire = server.Connect();
        other.Ask("SET", "kept", "safe");

        wire.Send("PING\r\n" + frame);
        wire.Socket.Shutdown(SocketShutdown.Send);

        Assert.Equal("+PONG", wire.Read());
        string error = wire.Read();
        Assert.StartsWith("-ERR Protocol error", error);
        Assert.Contains(cause, error);
        Assert.Null(wire.Read());
        Assert.Equal("safe", other.Ask("GET", "kept"));
    }

    [Theory]
    [InlineData("HELLO 3", "%7", "_")]
    [InlineData("hello 3 auth default any setname me", "%7", "_")]
    [InlineData("HELLO 2", "*14", "$-1")]
    [InlineData("HELLO", "*14", "$-1")]
    [InlineData("HELLO 4", "-NOPROTO", "$-1")]
    [InlineData("HELLO three", "-NOPROTO", "$-1")]
    [InlineData("HELLO 3 AUTH default", "-ERR syntax error", "$-1")]
    [InlineData("HELLO 3 AUTH admin secret", "-WRONGPASS", "$-1")]
    public void Hello_sets_the_protocol_of_its_own_connection_unless_it_is_refused(string hello, string reply, string none)
    {
        using Wire other = server.Connect(), wire = server.Connect();

        Assert.StartsWith(reply, wire.Ask(hello.Split(' ')));
        string[] facts = [.. Enumerable.Range(0, reply[0] == '-' ? 0 : 14).Select(_ => wire.Read())];

        Assert.True(facts is [] or ["server", "redis", "version", _, "proto", ":2" or ":3", .., "modules", "*0"]);
        Assert.Equal([none, "*1", none], [wire.Ask("GET", "none"), wire.Ask("MGET", "none"), wire.Read()]);
        Assert.Equal("$-1", other.Ask("GET", "none"));
    }

    [Fact]
    public void The_largest_value_is_kept_and_one_byte_more_is_refused_with_the_limit()
    {
        using Wire other = server.Connect(), wire = server.Connect();
        string value = new('v', RequestParser.MaxWordBytes);

        Assert.Equal("+OK", wire.Ask("SET", "large", value));
        Assert.EndsWith($"the limit is {RequestParser.MaxWordBytes}", wire.Ask("SET", "large", value + "v"));
        Assert.Null(wire.Read());
        Assert.Equal(value, other.Ask("GET", "large"));
    }

    [Theory]
    [InlineData("-ERR unknown command 'A??+OK'", "A\r\n+OK")]
    [InlineData("-ERR unknown command 'GET?'", "GET\u00ff", "key")]
    [InlineData("-ERR unknown command ''", "")]
    [InlineData("-ERR wrong number of arguments for 'get'", "GET")]
    [InlineData("-ERR wrong number of arguments for 'set'", "set", "key")]
    [InlineData("-ERR syntax error", "SET", "key", "value", "EX", "10")]
    public void A_wrong_command_gets_one_error_and_the_connection_goes_on(string error, params string[] words)
    {
        using Wire wire = server.Connect();

        Assert.StartsWith(error, wire.Ask(words));
        Assert.Equal(":0", wire.Ask("EXISTS", "key"));
    }

    [Fact]
    public void Keys_may_be_empty_or_long_up_to_the_limit()
    {
        using Wire wire = server.Connect();

        Assert.Equal("+OK", wire.Ask("SET", "", ""));
        Assert.Equal("", wire.Ask("GET", ""));
        Assert.Equal("+OK", wire.Ask("SET", new string('k', TieredCache.MaxKeyBytes), "v"));
        Assert.StartsWith("-ERR too many bytes in a key", wire.Ask("SET", new string('k', TieredCache.MaxKeyBytes + 1), "v"));
        Assert.Equal("+OK", wire.Ask("QUIT"));
        Assert.Null(wire.Read());
    }

    [Fact]
    public void A_frame_sent_a_byte_at_a_time_holds_up_nobody_and_counts_only_when_whole()
    {
        using Wire other = server.Connect(), wire = server.Connect();
        foreach (char next in Wire.Frame("SET", "split", "a\r\nb"))
        {
            Assert.Equal("$-1", other.Ask("GET", "split"));
            wire.Send($"{next}");
        }

        Assert.Equal("+OK", wire.Read());
        Assert.Equal("a\r\nb", other.Ask("GET", "split"));
    }

    [Fact]
    public void A_long_pipeline_that_is_sent_before_anything_is_read_is_answered_in_order()
    {
        using Wire wire = server.Connect();
        string[] values = [.. Enumerable.Range(0, 10_000).Select(index => $"{index}".PadRight(1000))];

        wire.Send(string.Concat(values.Select(value => Wire.Frame("SET", "piped", value) + Wire.Frame("GET", "piped"))));
        wire.Socket.Shutdown(SocketShutdown.Send);

        Assert.All(values, value => Assert.Equal(("+OK", value), (wire.Read(), wire.Read())));
    }

    [Fact]
    public void A_client_that_asks_for_gigabytes_and_reads_none_is_made_to_wait()
    {
        using Wire other = server.Connect();
        other.Ask("SET", "greedy", new string('v', 1 << 20));
        long hits = other.Info("keyspace_hits");

        using (Wire wire = server.Connect())
        {
            Assert.Equal("*1000", wire.Ask(["MGET", .. Enumerable.Repeat("greedy", 1000)]));
            Thread.Sleep(300);
            Assert.InRange(other.Info("keyspace_hits") - hits, 1, 64);
        }

        Assert.Equal("+PONG", other.Ask("PING"));
    }
}
