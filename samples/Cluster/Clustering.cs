using System.Net;
using Orleans.Configuration;

namespace Cluster;

/// <summary>How silos find each other, and notice that one has gone.</summary>
internal static class Clustering
{
    public static void Configure(ISiloBuilder silo, Arguments arguments)
    {
        // The first silo keeps the membership table in its memory. In production, use a provider that stores it elsewhere.
        silo.UseDevelopmentClustering(arguments.Join ?? new IPEndPoint(arguments.Address, arguments.SiloPort));
        silo.Configure<ClusterOptions>(options => options.ClusterId = options.ServiceId = "vectors");

        // Orleans listens on the address that it advertises, and looks one up only if it is given none.
        silo.ConfigureEndpoints(arguments.Address, arguments.SiloPort, arguments.GatewayPort, listenOnAnyHostAddress: false);

        // Three missed probes evict a silo. Orleans's longer default is safer where the network or a process can stall.
        silo.Configure<ClusterMembershipOptions>(options => options.ProbeTimeout = TimeSpan.FromSeconds(1));

        // An idle tenant costs no DRAM, so it need not be deactivated after the usual 15 minutes.
        silo.Configure<GrainCollectionOptions>(options => options.CollectionAge = TimeSpan.FromDays(1));
    }
}
