using System.Runtime.InteropServices;
using Oblivious;

switch (args)
{
    case ["arrays", .. var flags]:
        return Arrays.Run(flags);
    case ["small"]:
        SmallObjects.Run();
        return 0;
    case ["speed", var workload, var mebibytes]:
        Speed.Run(workload, int.Parse(mebibytes, null));
        return 0;
    case ["echo", var exitCode, .. var words]:
        Console.Write($"{string.Join('|', words)}\n{Console.In.ReadToEnd()}");
        Console.Error.WriteLine("to standard error");
        return int.Parse(exitCode, null);
    case ["signals"]:
        PosixSignalRegistration[] handlers =
            [.. ((PosixSignal[])[PosixSignal.SIGHUP, PosixSignal.SIGINT, PosixSignal.SIGQUIT, PosixSignal.SIGTERM])
                .Select(Handle)];
        Console.WriteLine($"ready {Environment.ProcessId}");
        Console.In.ReadToEnd();
        GC.KeepAlive(handlers);
        return 0;
    default:
        Console.Error.WriteLine("usage: arrays [FLAG...] | small | speed gups|allocate|allocate-in-turns|idle MIB | "
            + "echo EXIT-CODE WORD... | signals");
        return 2;
}

static PosixSignalRegistration Handle(PosixSignal signal) => PosixSignalRegistration.Create(signal, context =>
{
    context.Cancel = true;
    Console.WriteLine(context.Signal);
});
