using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Tierline.Engine;
using Tierline.Hosting.Configuration;
using Tierline.Settings;

namespace Tierline.Hosting;

/// <summary>Owns a host's heap: makes it when it is first needed, and offers it to <see cref="Tiered"/> until disposed.</summary>
internal sealed class HostedHeap : IDisposable
{
    private readonly IServiceProvider _provider;
    private readonly Lazy<TieredHeap> _heap;

    public HostedHeap(IServiceProvider provider)
    {
        (_provider, _heap) = (provider, new Lazy<TieredHeap>(Create));
        Tiered.AddHost(_heap);
    }

    /// <summary>The settings that the heap was made with, whatever the application has changed since.</summary>
    public HeapSettings? InitialSettings { get; private set; }

    /// <summary>Whether <see cref="Tiered"/> uses the heap.</summary>
    public bool IsDefault => Tiered.TryPrefer(_heap);

    public TieredHeap Open()
    {
        Tiered.TryPrefer(_heap);
        return _heap.Value;
    }

    public void Dispose()
    {
        Tiered.RemoveHost(_heap);
        if (_heap.IsValueCreated)
        {
            _heap.Value.Core.Stop();
        }
    }

    private TieredHeap Create()
    {
        TieringOptions options = _provider.GetRequiredService<IOptions<TieringOptions>>().Value;
        try
        {
            var heap = new TieredHeap(options, _provider.GetService<HeapServices>() ?? new HeapServices(), "host");
            InitialSettings = heap.Core.Settings;
            return heap;
        }
        catch (TierUnavailableException error) when (_provider.GetRequiredService<OptionsSection>() is var section
            && section.TextOf(Option.Tiers) == options.Tiers)
        {
            throw new TierUnavailableException($"{section.KeyOf(Option.Tiers.Name)} cannot be met. {error.Message}");
        }
    }
}
