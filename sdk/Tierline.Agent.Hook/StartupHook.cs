using System.Reflection;

/// <summary>
/// All of the agent that shares the application's load context. The runtime calls it by this name, with no namespace, at launch
/// or when the command attaches.
/// </summary>
internal static class StartupHook
{
    private const int OldestRuntime = 8;

    public static void Initialize()
    {
        try
        {
            if (Environment.Version.Major >= OldestRuntime)
            {
                // LoadFile gives the agent a load context of its own, and the same one at each attach.
                string folder = Path.GetDirectoryName(typeof(StartupHook).Assembly.Location);
                Assembly.LoadFile(Path.Combine(folder, "Tierline.Agent.dll"))
                    .GetType("Tierline.Agent.Entry").GetMethod("Start").Invoke(null, null);
            }
        }
        catch (Exception)
        {
            // The application must go on. The command notices that no agent has reported, and says so.
        }
    }
}
