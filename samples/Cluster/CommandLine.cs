using System.CommandLine;
using System.CommandLine.Parsing;
using System.Net;

namespace Cluster;

/// <summary>The sample's flags and their help.</summary>
internal sealed class CommandLine : RootCommand
{
    private readonly Argument<string?> _folder = new("folder")
    {
        Description = "Holds a NAME.fvecs for each tenant. Without one, demo tenants are generated.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<int> _port = Port("--port", 5080, least: 0, "For HTTP; 0 takes a free one.");
    private readonly Option<int> _siloPort = Port("--silo-port", 11111, least: 1, "For other silos.");
    private readonly Option<int> _gatewayPort = Port("--gateway-port", 30000, least: 0, "For Orleans clients; 0 for none.");
    private readonly Option<bool> _plain = new("--plain") { Description = "Use untiered memory, for comparison." };

    private readonly Option<IPAddress> _address = new("--address")
    {
        Description = "The IP address that all three ports bind to and advertise.",
        DefaultValueFactory = _ => IPAddress.Loopback,
        CustomParser = result => IPAddress.TryParse(result.Tokens[0].Value, out IPAddress? address) && IsOneHost(address)
            ? address
            : Refuse<IPAddress>(result, "--address takes one IP address of this machine, such as 127.0.0.1"),
    };

    private readonly Option<IPEndPoint?> _join = new("--join")
    {
        Description = "The address and silo port of the cluster's first silo.",
        CustomParser = result =>
            IPEndPoint.TryParse(result.Tokens[0].Value, out IPEndPoint? first) && first.Port > 0 && IsOneHost(first.Address)
                ? first
                : Refuse<IPEndPoint>(result, "--join takes an IP address and a port, such as 127.0.0.1:11111"),
    };

    public CommandLine(Func<Arguments, CancellationToken, Task> run)
        : base("Serves vector search for many tenants from an Orleans cluster, in which idle tenants leave DRAM.")
    {
        Add(_folder);
        Array.ForEach<Option>([_port, _siloPort, _gatewayPort, _address, _join, _plain], Add);
        _folder.Validators.Add(result =>
        {
            if (result.Tokens is [{ Value: string folder }] && !Directory.Exists(folder))
            {
                result.AddError($"'{folder}' is neither a folder nor a flag");
            }
        });

        // On a thread of its own, so that this one is free to answer Ctrl+C.
        SetAction((parsed, cancellation) => Task.Run(() => run(Read(parsed), cancellation), cancellation));
    }

    /// <exception cref="ArgumentException">A flag is wrong.</exception>
    public Task<int> RunAsync(string[] args)
    {
        ParseResult parsed = Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        return parsed.Errors is [var error, ..]
            ? throw new ArgumentException($"{error.Message.TrimEnd('.')}; see --help.")
            : parsed.InvokeAsync(new InvocationConfiguration
            {
                EnableDefaultExceptionHandler = false,

                // A silo needs longer than the default to leave its cluster.
                ProcessTerminationTimeout = TimeSpan.FromSeconds(40),
            });
    }

    private static Option<int> Port(string name, int usual, int least, string description) => new(name)
    {
        Description = description,
        DefaultValueFactory = _ => usual,
        CustomParser = result => ushort.TryParse(result.Tokens[0].Value, out ushort port) && port >= least
            ? port
            : Refuse<int>(result, $"{name} takes a number from {least} to {ushort.MaxValue}"),
    };

    private static bool IsOneHost(IPAddress address) => !address.Equals(IPAddress.Any) && !address.Equals(IPAddress.IPv6Any);

    private static T? Refuse<T>(ArgumentResult result, string message)
    {
        result.AddError(message);
        return default;
    }

    private Arguments Read(ParseResult parsed) => new(
        parsed.GetValue(_folder),
        parsed.GetRequiredValue(_address),
        parsed.GetValue(_port),
        parsed.GetValue(_siloPort),
        parsed.GetValue(_gatewayPort),
        parsed.GetValue(_join),
        parsed.GetValue(_plain));
}
