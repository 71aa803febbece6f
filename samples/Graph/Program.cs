using Graph;
using Graph.Reporting;
using Tierline;

try
{
    return new CommandLine().Run(args);
}
catch (Exception e) when (e is InputException or TierUnavailableException or OutOfMemoryException or IOException)
{
    Console.Error.WriteLine($"error: {Format.Printable(e.Message)}");
    return 1;
}
