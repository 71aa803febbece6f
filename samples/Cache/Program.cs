using System.CommandLine;
using Cache;
using Tierline;

try
{
    // The host answers Ctrl+C and SIGTERM itself.
    return await new CommandLine(App.RunAsync)
        .ParseOrThrow(args)
        .InvokeAsync(new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
}
catch (Exception e) when (e is StartupException or TierUnavailableException or OutOfMemoryException)
{
    Console.Error.WriteLine($"error: {string.Concat(e.Message.Select(c => char.IsControl(c) ? '?' : c))}");
    return 1;
}
