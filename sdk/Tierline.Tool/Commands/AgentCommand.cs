using System.CommandLine;
using Tierline.Control;

namespace Tierline.Tool.Commands;

/// <summary><c>tierline agent</c>: writes the agent folder, and prints the variable that loads it.</summary>
internal sealed class AgentCommand : Command
{
    private readonly Argument<string> _folder = new("dir") { Description = "The folder to write, which is made if need be." };

    public AgentCommand()
        : base("agent", "Write the folder with which one variable tiers any .NET 8+ service.")
    {
        Add(_folder);
        SetAction(parsed => Console.WriteLine(
            AgentFolder.Copy(Path.Combine(AppContext.BaseDirectory, "agent"), parsed.GetRequiredValue(_folder))));
    }
}
