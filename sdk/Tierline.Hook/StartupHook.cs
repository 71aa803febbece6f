using System.Reflection;
using System.Runtime.InteropServices;
using System.Text;

/// <summary>
/// The hook of the agent folder, which has its process tiered by the <c>TIERLINE_*</c> variables. The runtime calls it by this
/// name, with no namespace. It is not the command's hook, which must start nothing that the command did not ask for.
/// </summary>
internal static class StartupHook
{
    private const int OldestRuntime = 8;

    public static void Initialize()
    {
        try
        {
            if (Environment.Version.Major >= OldestRuntime && RuntimeInformation.IsOSPlatform(OSPlatform.Linux))
            {
                // LoadFile gives the agent a load context of its own, apart from any Tierline that the application has.
                string folder = Path.GetDirectoryName(typeof(StartupHook).Assembly.Location);
                Assembly.LoadFile(Path.Combine(folder, "Tierline.Agent.dll"))
                    .GetType("Tierline.Agent.Entry", throwOnError: true).GetMethod("StartFromFolder").Invoke(null, null);
            }
        }
        catch (Exception error)
        {
            Complain(error is TargetInvocationException { InnerException: { } cause } ? cause : error);
        }
    }

    // Not through Console.Error, whose set-up sends codes to a terminal.
    private static void Complain(Exception error)
    {
        try
        {
            string reason = string.Concat(error.Message.Trim().Select(each => char.IsControl(each) ? ' ' : each));
            byte[] line = Encoding.UTF8.GetBytes($"tierline: {Assembly.GetEntryAssembly()?.GetName().Name} runs untiered, "
                + $"since the agent did not load; write its folder again with tierline agent. {reason}\n");
            using Stream errors = Console.OpenStandardError();
            errors.Write(line, 0, line.Length);
        }
        catch (Exception)
        {
            // The application must go on, even with nowhere to say this.
        }
    }
}
