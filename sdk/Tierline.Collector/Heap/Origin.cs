using Tierline.Collector.Profiles;

namespace Tierline.Collector.Heap;

/// <summary>Where objects come from: a stack and a type, or a description where no stack was seen.</summary>
internal sealed class Origin(SiteKind kind, long type, string? typeName, ulong[] stack)
{
    public SiteKind Kind => kind;

    /// <summary>The address of the runtime's record of the type; 0 if it is not known.</summary>
    public long Type => type;

    /// <summary>Return addresses, innermost first.</summary>
    public ulong[] Stack => stack;

    /// <summary>The name of an origin that has no stack.</summary>
    public string? Label { get; init; }

    public string? File { get; init; }

    public int? Line { get; init; }

    public string? ElementType =>
        Kind != SiteKind.Buffer && typeName?.LastIndexOf('[') is > 0 and int rank
        && typeName.AsSpan(rank).IndexOfAnyExcept("[,*]") < 0
            ? typeName[..rank]
            : typeName;

    public long AllocatedBytes { get; set; }

    /// <summary>The objects, alive or dead, that were put down to it when they were last counted.</summary>
    public long CountedObjects { get; set; }

    public bool HoldsReferences { get; set; }

    /// <summary>When a survey last found a new object of it.</summary>
    public TimeSpan GrewAt { get; set; } = TimeSpan.MinValue / 2;

    /// <summary>Whether most of its bytes outlived the last full collection that met any; null if none has.</summary>
    public bool? MostlySurvives { get; set; }
}
