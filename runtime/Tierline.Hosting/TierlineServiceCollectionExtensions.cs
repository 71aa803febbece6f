using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;
using Tierline;
using Tierline.Hosting;
using Tierline.Hosting.Configuration;
using Tierline.Hosting.Monitoring;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Adds Tierline to an application's services.</summary>
public static class TierlineServiceCollectionExtensions
{
    /// <summary>
    /// Adds a singleton <see cref="TieredHeap"/> with the options of the configuration section <c>Tierline</c>, its log, and the
    /// health check <c>tierline</c>. <see cref="Tiered"/> uses that heap too, unless it was in use before the host was built.
    /// </summary>
    /// <remarks>
    /// A wrong value or an unknown key is an <see cref="OptionsValidationException"/> when the host starts. Calling this again
    /// adds no second heap.
    /// </remarks>
    /// <param name="services">The application's services.</param>
    /// <returns>The same services.</returns>
    public static IServiceCollection AddTierline(this IServiceCollection services)
    {
        ArgumentNullException.ThrowIfNull(services);
        if (services.Any(service => service.ServiceType == typeof(HostedHeap)))
        {
            return services;
        }

        services.AddLogging();
        services.TryAddSingleton(provider => new OptionsSection(provider.GetService<IConfiguration>()?.GetSection("Tierline")));
        services.AddSingleton<IValidateOptions<TieringOptions>, OptionsValidator>();
        services.AddSingleton<HostedHeap>();
        services.AddSingleton(provider => provider.GetRequiredService<HostedHeap>().Open());
        services.AddSingleton<HostedProcess>();
        services.AddSingleton<OptionsFollower>();
        services.AddSingleton<HeapExaminer>();
        services.AddSingleton<HeapJournal>();
        services.AddHealthChecks().AddCheck<TierlineHealthCheck>("tierline", HealthStatus.Degraded);

        // First, so that whatever the application sets in code wins, wherever it does so.
        services.Insert(0, ServiceDescriptor.Singleton<IConfigureOptions<TieringOptions>>(
            provider => provider.GetRequiredService<OptionsSection>()));

        // First, so that the heap is there before the application's own services and is disposed after them.
        services.Insert(0, ServiceDescriptor.Singleton<IHostedService, TierlineService>());

        // A host reads these options as it is built, which lets Tiered find its heap between Build and Run.
        services.AddOptions<HostOptions>().Configure<HostedHeap>((_, _) => { });
        return services;
    }

    /// <summary>Adds Tierline, with options set in code. They win over the configuration.</summary>
    /// <param name="services">The application's services.</param>
    /// <param name="configure">Sets options. It runs again whenever the configuration is reloaded.</param>
    /// <inheritdoc cref="AddTierline(IServiceCollection)"/>
    public static IServiceCollection AddTierline(this IServiceCollection services, Action<TieringOptions> configure)
    {
        ArgumentNullException.ThrowIfNull(configure);
        return services.AddTierline().Configure(configure);
    }

    /// <summary>Adds Tierline, with the options of another configuration section than <c>Tierline</c>.</summary>
    /// <param name="services">The application's services.</param>
    /// <param name="section">The section, which holds Tierline's options and nothing else.</param>
    /// <inheritdoc cref="AddTierline(IServiceCollection)"/>
    public static IServiceCollection AddTierline(this IServiceCollection services, IConfiguration section)
    {
        ArgumentNullException.ThrowIfNull(section);
        return services.AddTierline().Replace(ServiceDescriptor.Singleton(new OptionsSection(section)));
    }

    /// <summary>
    /// Adds Tierline, and has the cold memory of the whole process tiered with the same options, from the host's start to the
    /// process's end. See <see cref="Tiered.ManageProcess"/>.
    /// </summary>
    /// <remarks>
    /// With no slow NUMA node and no swap, <b>cold memory is written to a nameless, unencrypted file</b>, in pauses. If an agent
    /// or <c>tierline run</c> tiers the process already, it goes on doing so under its own settings.
    /// </remarks>
    /// <param name="services">The application's services.</param>
    /// <returns>The same services.</returns>
    public static IServiceCollection AddTieredProcess(this IServiceCollection services)
    {
        services.AddTierline().TryAddSingleton<HostedProcess.Request>();
        return services;
    }
}
