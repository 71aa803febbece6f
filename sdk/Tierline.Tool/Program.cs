using Tierline.Collector.Profiles;
using Tierline.Simulation.Traces;
using Tierline.Tool;
using Tierline.Tool.Commands;

try
{
    return await new TierlineCommand().ParseOrThrow(args).InvokeAsync(new() { EnableDefaultExceptionHandler = false });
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
catch (Exception e) when (e is TraceException or ProfileException or IOException)
{
    Terminal.Error(e.Message);
    return 1;
}
catch (OutOfMemoryException)
{
    Terminal.Error("there is not enough memory; use a smaller input, or fewer policies at a time.");
    return 1;
}
