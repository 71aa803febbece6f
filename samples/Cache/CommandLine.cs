using System.CommandLine;
using System.Globalization;
using System.Net;
using Tierline;

namespace Cache;

/// <summary>The sample's flags and their help.</summary>
internal sealed class CommandLine : RootCommand
{
    private const long MinCapacityBytes = 1 << 20, MaxCapacityBytes = 1L << 40;

    private readonly Option<string> _port = Flag("--port", "number", "6379", "The port to listen on; 0 takes any free one.");

    private readonly Option<string> _bind =
        Flag("--bind", "address", "127.0.0.1", "The IP address to listen on. Whoever can reach it can read and write.");

    // Only on Linux does a growable buffer take its memory as it grows.
    private readonly Option<string> _capacity =
        Flag("--capacity", "size", OperatingSystem.IsLinux() ? "8GiB" : "512MiB", "The most to hold, in keys and values.");

    private readonly Option<bool> _plain = new("--plain") { Description = "Run the same code on untiered memory." };

    public CommandLine(Func<Arguments, Task> run)
        : base("A key-value server for Redis clients that keeps its hot values in DRAM and the rest on a slower tier.")
    {
        Array.ForEach<Option>([_port, _bind, _capacity, _plain], Add);
        SetAction((parsed, _) => run(new Arguments(
            new IPEndPoint(Address(parsed.GetRequiredValue(_bind)), Port(parsed.GetRequiredValue(_port))),
            CapacityBytes(parsed.GetRequiredValue(_capacity)),
            parsed.GetValue(_plain))));
    }

    public ParseResult ParseOrThrow(string[] args)
    {
        ParseResult parsed = Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        return parsed.Errors is [var error, ..]
            ? throw new StartupException($"{error.Message.TrimEnd('.')}; see --help.")
            : parsed;
    }

    private static Option<string> Flag(string name, string value, string byDefault, string description) =>
        new(name) { HelpName = value, Description = description, DefaultValueFactory = _ => byDefault };

    private static int Port(string value) =>
        ushort.TryParse(value, NumberStyles.None, CultureInfo.InvariantCulture, out ushort port)
            ? port
            : throw Wrong("--port", value, "a number from 0 to 65535");

    private static IPAddress Address(string value) =>
        value.Equals("localhost", StringComparison.OrdinalIgnoreCase) ? IPAddress.Loopback
        : IPAddress.TryParse(value, out IPAddress? address) ? address
        : throw Wrong("--bind", value, "an IP address such as 127.0.0.1 or ::1");

    private static long CapacityBytes(string value) =>
        MemoryBudget.TryParse(value, out MemoryBudget size) && size.Bytes is >= MinCapacityBytes and <= MaxCapacityBytes
            ? size.Bytes.Value
            : throw Wrong("--capacity", value, "a size from 1MiB to 1TiB, such as 4GiB");

    private static StartupException Wrong(string flag, string value, string accepted) =>
        new($"{flag} takes {accepted}, not '{value}'.");
}
