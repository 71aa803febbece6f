using Tierline.Policies.Adaptive;
using Tierline.Policies.AutoTiering;
using Tierline.Policies.Colloid;
using Tierline.Policies.HotBox;
using Tierline.Policies.Memtis;
using Tierline.Policies.Pet;

namespace Tierline.Policies;

/// <summary>The policies that users can name.</summary>
internal static class PolicyCatalog
{
    public const string Default = "adaptive";

    private static readonly (string Name, Func<IPolicy?> Create)[] Entries =
    [
        (Default, () => new AdaptivePolicy()),
        ("pet", () => new GuardedPolicy(new PetPolicy())),
        ("memtis", () => new GuardedPolicy(new MemtisPolicy())),
        ("autotiering", () => new GuardedPolicy(new AutoTieringPolicy())),
        ("colloid", () => new GuardedPolicy(new ColloidPolicy())),
        ("hotbox", () => new GuardedPolicy(new HotBoxPolicy())),
        ("none", () => null),
    ];

    public static IEnumerable<string> Names => Entries.Select(entry => entry.Name);

    /// <summary>Null for <c>none</c>, under which memory moves only when the application asks.</summary>
    public static IPolicy? Create(string name) => Entries.Single(entry => entry.Name == name).Create();
}
