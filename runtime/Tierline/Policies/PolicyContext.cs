using Tierline.Blocks;

namespace Tierline.Policies;

/// <summary>All that a policy may know.</summary>
internal sealed class PolicyContext
{
    public List<Region> Regions { get; } = [];

    public TimeSpan Now { get; set; }

    /// <summary>The idle time after which memory is cold; shorter than configured when memory is scarce.</summary>
    public TimeSpan ColdAfter { get; set; }

    /// <summary>A fraction: 0.01 is 1%.</summary>
    public double TolerableSlowdown { get; set; }

    public int PageBytes { get; init; } = 4096;

    /// <summary>DRAM is near its budget or limit, so fresh heat is worth more than a quiet tracker.</summary>
    public bool IsTight { get; set; }

    /// <summary>Mappings that splits, samples and partial moves may still take.</summary>
    public int SpareMappings { get; set; }

    /// <summary>Accesses to demoted memory that the policy saw in accessed bits; whoever runs it collects them.</summary>
    public long SlowAccesses { get; set; }

    public bool TryTakeMappings(int count)
    {
        if (count > SpareMappings)
        {
            return false;
        }

        SpareMappings -= count;
        return true;
    }
}
