using System.CommandLine;

namespace Tierline.Tool.Commands;

/// <summary><c>tierline doctor</c>: says what this machine offers.</summary>
internal sealed class DoctorCommand : Command
{
    public DoctorCommand()
        : base("doctor", "Show this machine's memory tiers.") => SetAction(_ =>
        {
            using var heap = new TieredHeap(new TieringOptions());
            Console.WriteLine(string.Join('\n', heap.GetSnapshot().Tiers));
        });
}
