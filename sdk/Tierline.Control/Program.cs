using Tierline.Control;

switch (args)
{
    // For an init container, whose image may have no shell and no cp.
    case ["copy", var target]:
        try
        {
            Console.WriteLine(AgentFolder.Copy(AppContext.BaseDirectory, target));
            return 0;
        }
        catch (IOException error)
        {
            Console.Error.WriteLine($"error: {error.Message}");
            return 1;
        }

    case [] or ["copy" or "--help" or "-h", ..]:
        Console.Error.WriteLine($"To copy this folder, use copy DIR. To control a process, {Remote.Usage}");
        return args is ["--help" or "-h"] ? 0 : 2;
    default:
        return Remote.Run(args, Console.Out, Console.Error);
}
