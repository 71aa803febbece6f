using Tierline.Tiers;

namespace Tierline.Engine;

/// <summary>A heap's means of moving memory, which the engine shares with the application's own calls.</summary>
internal sealed record Movers(Migrator Migrator, Restorer Restorer, Pauser? Pauser, Provisioner Provisioner, NumaTiers? Numa);
