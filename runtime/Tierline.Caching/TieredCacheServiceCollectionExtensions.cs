using Microsoft.Extensions.Caching.Distributed;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Options;
using Tierline.Caching;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Adds Tierline's cache to a service collection.</summary>
public static class TieredCacheServiceCollectionExtensions
{
    /// <summary>
    /// Registers one <see cref="TieredCache"/> as <see cref="IDistributedCache"/> and <see cref="IBufferDistributedCache"/>, in
    /// place of any that was registered before. It lives in this process, and does not outlive it.
    /// </summary>
    /// <param name="services">The application's services.</param>
    /// <param name="configure">Sets the limits and other options.</param>
    public static IServiceCollection AddTieredDistributedCache(
        this IServiceCollection services, Action<TieredCacheOptions>? configure = null)
    {
        ArgumentNullException.ThrowIfNull(services);
        services.AddOptions<TieredCacheOptions>().Configure(options => configure?.Invoke(options));
        services.TryAddSingleton(provider =>
        {
            TieredCacheOptions options = provider.GetRequiredService<IOptions<TieredCacheOptions>>().Value;
            options.TimeProvider ??= provider.GetService<TimeProvider>();
            return new TieredCache(options);
        });
        services.AddSingleton<IDistributedCache>(provider => provider.GetRequiredService<TieredCache>());
        services.AddSingleton<IBufferDistributedCache>(provider => provider.GetRequiredService<TieredCache>());
        return services;
    }
}
