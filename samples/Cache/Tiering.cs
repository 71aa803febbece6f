using Tierline;

namespace Cache;

/// <summary>The store's settings.</summary>
internal static class Tiering
{
    public static TieringOptions Options(bool isPlain)
    {
        // A value set in code would overrule the user's variable.
        var options = new TieringOptions();
        if (IsUnset("TIERLINE_COLD_AFTER"))
        {
            options.ColdAfter = TimeSpan.FromSeconds(10);
        }

        // The default of 1% pays for 100 reads from a disk a second, and a busy cache's stray reads are more than that.
        if (IsUnset("TIERLINE_SLOWDOWN"))
        {
            options.TolerableSlowdown = 0.2;
        }

        if (isPlain)
        {
            (options.Tiers, options.Policy, options.FastBudget) = ("none", "none", null);
        }

        return options;
    }

    private static bool IsUnset(string variable) => string.IsNullOrWhiteSpace(Environment.GetEnvironmentVariable(variable));
}
