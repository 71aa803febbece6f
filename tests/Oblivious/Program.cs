using Oblivious;

switch (args)
{
    case ["arrays", .. var flags]:
        return Arrays.Run(flags);
    case ["speed", var workload, var mebibytes]:
        Speed.Run(workload, int.Parse(mebibytes, null));
        return 0;
    case ["echo", var exitCode, .. var words]:
        Console.Write($"{string.Join('|', words)}\n{Console.In.ReadToEnd()}");
        Console.Error.WriteLine("to standard error");
        return int.Parse(exitCode, null);
    default:
        Console.Error.WriteLine("usage: arrays [FLAG...] | speed gups|allocate|idle MIB | echo EXIT-CODE WORD...");
        return 2;
}
