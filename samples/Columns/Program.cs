using System.CommandLine;
using System.Globalization;
using Columns;
using Columns.Display;
using Tierline;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
try
{
    return await new CommandLine(App.RunAsync)
        .ParseOrThrow(args)
        .InvokeAsync(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
}
catch (OperationCanceledException)
{
    Console.Error.WriteLine("Interrupted.");
    return 130;
}
catch (Exception e) when (e is InputException or TierUnavailableException or OutOfMemoryException or InvalidDataException)
{
    Console.Error.WriteLine($"error: {Format.Printable(e.Message)}");
    return 1;
}
