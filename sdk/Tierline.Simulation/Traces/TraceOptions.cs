namespace Tierline.Simulation.Traces;

/// <summary>What a trace file cannot say about itself.</summary>
internal sealed record TraceOptions
{
    /// <summary>The column of pages: a name in any case, or a position from 1. Null for a file of one column.</summary>
    public string? Column { get; init; }

    /// <summary>The column of times, named like <see cref="Column"/>; null for none.</summary>
    public string? TimeColumn { get; init; }

    /// <summary>What 1 means in the time column.</summary>
    public long TimeUnitNs { get; init; } = 1_000_000_000;

    /// <summary>Whether the numbers are byte addresses instead of pages.</summary>
    public bool Addresses { get; init; }

    /// <summary>Whether the file holds big-endian 32-bit numbers instead of text.</summary>
    public bool Binary { get; init; }

    public int MaxPages { get; init; } = TraceLimits.Pages;

    /// <summary>Is told, in a sentence, of each part of the file that was left out.</summary>
    public Action<string>? OnNote { get; init; }

    public ulong PageOf(ulong number) => Addresses ? number / SimulationSettings.PageBytes : number;
}
