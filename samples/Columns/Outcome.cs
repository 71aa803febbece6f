using Columns.Display;
using Columns.Querying;

namespace Columns;

/// <summary>What a run of the demo measured.</summary>
/// <param name="Queries">The first query, and the one after the switch.</param>
/// <param name="Loaded">Memory right after loading.</param>
/// <param name="Before">The first query's time then.</param>
/// <param name="Settled">Memory once the idle columns had left DRAM.</param>
/// <param name="After">The first query's time then.</param>
/// <param name="Switch">Null if no column was idle.</param>
internal sealed record Outcome(
    IReadOnlyList<Query> Queries, Frame Loaded, TimeSpan Before, Frame Settled, TimeSpan After, SwitchOutcome? Switch);

/// <summary>What it cost to query columns that had been idle.</summary>
/// <param name="FirstAnswer">From the switch to the end of the first query.</param>
/// <param name="BackInDram">From the switch until the columns were seen in DRAM, if they were.</param>
/// <param name="Query">The query's time once memory had settled again.</param>
/// <param name="Settled">Memory then.</param>
internal sealed record SwitchOutcome(TimeSpan FirstAnswer, TimeSpan? BackInDram, TimeSpan Query, Frame Settled);
