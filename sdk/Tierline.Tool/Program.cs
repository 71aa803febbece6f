using System.CommandLine;
using Tierline.Collector;
using Tierline.Collector.Profiles;
using Tierline.Simulation.Traces;
using Tierline.Tool;
using Tierline.Tool.Commands;

try
{
    ParseResult parsed = new TierlineCommand().ParseOrThrow(args);
    var configuration = new InvocationConfiguration { EnableDefaultExceptionHandler = false };
    if (parsed.CommandResult.Command is WatchCommand)
    {
        configuration.ProcessTerminationTimeout = null;
    }

    return await parsed.InvokeAsync(configuration);
}
catch (OperationCanceledException)
{
    Console.Error.WriteLine("Interrupted.");
    return 130;
}
catch (UsageException e)
{
    Terminal.Error(e.Message);
    return 2;
}
catch (LaunchException e)
{
    Terminal.Error(e.Message);
    return e.ExitCode;
}
catch (Exception e) when (e is TraceException or CollectorException or ProfileException or IOException)
{
    Terminal.Error(e.Message);
    return 1;
}
catch (OutOfMemoryException)
{
    Terminal.Error("there is not enough memory; use a smaller input, or fewer policies at a time.");
    return 1;
}
