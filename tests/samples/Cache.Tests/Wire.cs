using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Cache.Tests;

/// <summary>A raw connection. Each character of its strings is one byte.</summary>
internal sealed class Wire : IDisposable
{
    private readonly StreamReader _reader;

    public Wire(IPEndPoint address)
    {
        Socket.ReceiveTimeout = Socket.SendTimeout = (int)Child.Patience.TotalMilliseconds;
        Socket.Connect(address);
        _reader = new StreamReader(new NetworkStream(Socket, ownsSocket: true), Encoding.Latin1, false, 64 << 10);
    }

    public Socket Socket { get; } = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };

    public static string Frame(params string[] words) =>
        $"*{words.Length}\r\n{string.Concat(words.Select(word => $"${word.Length}\r\n{word}\r\n"))}";

    public void Send(string bytes) => Socket.Send(Encoding.Latin1.GetBytes(bytes));

    public string Ask(params string[] words)
    {
        Send(Frame(words));
        return Read();
    }

    /// <summary>The contents of a bulk string, or else the line of a reply; null once the server has closed.</summary>
    public string Read()
    {
        string line = _reader.ReadLine();
        if (line is not ['$', not '-', ..])
        {
            return line;
        }

        char[] bulk = new char[int.Parse(line[1..], null) + 2];
        _reader.ReadBlock(bulk);
        Assert.Equal("\r\n", new string(bulk[^2..]));
        return new string(bulk[..^2]);
    }

    public long Info(string name) =>
        long.Parse(Ask("INFO").Split("\r\n").Select(line => line.Split(':')).Single(pair => pair[0] == name)[1], null);

    public void Dispose() => _reader.Dispose();
}
