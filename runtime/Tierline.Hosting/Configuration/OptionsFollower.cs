using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Tierline.Settings;

namespace Tierline.Hosting.Configuration;

/// <summary>
/// Carries changes of the configuration to the running heap. It does not use <see cref="IOptionsMonitor{TOptions}"/>, which would
/// throw a wrong value at whoever reloaded the configuration.
/// </summary>
internal sealed class OptionsFollower(
    TieredHeap heap,
    HostedHeap owner,
    HostedProcess process,
    OptionsSection section,
    IEnumerable<IConfigureOptions<TieringOptions>> steps,
    IEnumerable<IPostConfigureOptions<TieringOptions>> lastSteps,
    IEnumerable<IValidateOptions<TieringOptions>> validators,
    ILogger<TieredHeap> logger) : IDisposable
{
    private readonly Lock _gate = new();
    private readonly OptionsFactory<TieringOptions> _factory =
        new(steps, lastSteps, validators.Where(validator => validator is not OptionsValidator));

    // Only a change of the configured value counts, so a reload does not undo what the application has set on the heap itself.
    private readonly Dictionary<Option, string> _configured =
        Option.All.ToDictionary(option => option, option => option.Show(owner.InitialSettings!));

    private string[] _reported = [];
    private IDisposable? _subscription;

    public void Start()
    {
        _subscription ??= section.OnReload(Follow);

        // The heap may have been made long before the host started.
        Follow();
        if (!heap.Core.Settings.Enabled)
        {
            process.Switch(heap.Core, isEnabled: false);
        }
    }

    public void Dispose() => _subscription?.Dispose();

    private void Follow()
    {
        lock (_gate)
        {
            List<Mistake> mistakes = [.. section.FindMistakes()];
            if (Read(mistakes) is { } settings)
            {
                // An unknown key may be a misspelling of one that is now missing, which must not fall back to its default.
                foreach (Option option in Option.All.Where(option => !mistakes.Exists(
                    mistake => mistake.Option == option || (mistake.Option is null && section.TextOf(option) is null))))
                {
                    Follow(option, settings);
                }
            }

            string[] messages = [.. mistakes.Select(mistake => mistake.Message)];
            foreach (string message in messages.Except(_reported))
            {
                logger.OptionIgnored(message);
            }

            _reported = messages;
        }
    }

    private HeapSettings? Read(List<Mistake> mistakes)
    {
        try
        {
            return HeapSettings.From(_factory.Create(Options.DefaultName));
        }
        catch (Exception error)
        {
            // The application's own delegates and validators have run, and may throw anything.
            mistakes.Add(new Mistake(null, error.Message));
            return null;
        }
    }

    private void Follow(Option option, HeapSettings settings)
    {
        (string key, string value, string running) =
            (section.KeyOf(option.Name), option.Show(settings), option.Show(heap.Core.Settings));
        bool isNews = value != _configured[option] && value != running;
        _configured[option] = value;
        if (isNews && option.Change is { } change)
        {
            heap.Core.Change(running => change(running, settings));
            process.Core?.Change(running => change(running, settings));
            logger.OptionChanged(key, running, value);
            if (option == Option.Enabled)
            {
                process.Switch(heap.Core, settings.Enabled);
            }
        }
        else if (isNews)
        {
            logger.OptionNeedsRestart(key, running, Setting.Show(value, maxShown: 200));
        }
    }
}
