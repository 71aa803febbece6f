using Cluster;
using Microsoft.Extensions.Options;
using Tierline;

try
{
    return await new CommandLine(Service.RunAsync).RunAsync(args);
}
catch (OperationCanceledException)
{
    Console.Error.WriteLine("Interrupted.");
    return 130;
}
catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException
    or OptionsValidationException or TierUnavailableException)
{
    Console.Error.WriteLine($"error: {e.Message}");
    return 1;
}
