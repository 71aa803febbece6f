using PuppeteerSharp;
using Tierline.Testing;
using Tierline.Tool.Tests.Profiles;

namespace Tierline.Tool.Tests.Report;

/// <summary>One headless browser for a class of tests, started when the first of them needs it.</summary>
public sealed class Chromium : IAsyncLifetime
{
    private const int PatienceMs = 120_000;

    private static readonly string[] Flags =
    [
        "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
        "--disable-sync",
    ];

    private IBrowser? _browser;

    /// <summary>What the last page asked for, and every complaint and error that it caused.</summary>
    public List<string> Events { get; private set; } = [];

    public async Task<IPage> OpenAsync(string html, int width = 1280, string scheme = "light")
    {
        string? path = (
            from folder in (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
            from name in new[] { "chromium", "chromium-browser", "google-chrome" }
            select Path.Join(folder, name)).FirstOrDefault(File.Exists);
        Require.That(path is not null, "it needs chromium on PATH");

        // Chromium's sandbox does not start as root.
        _browser ??= await Puppeteer.LaunchAsync(new LaunchOptions
        {
            ExecutablePath = path,
            Args = Environment.IsPrivilegedProcess ? [.. Flags, "--no-sandbox"] : Flags,
            Timeout = PatienceMs,
        });
        IPage page = await _browser.NewPageAsync();
        List<string> events = Events = [];
        page.Request += (_, e) => events.Add($"request {Path.GetFileName(e.Request.Url)}");
        page.Console += (_, e) => events.Add($"console {e.Message.Text}");
        page.PageError += (_, e) => events.Add($"error {e.Message}");
        await page.SetViewportAsync(new ViewPortOptions { Width = width, Height = 1000 });
        await page.EmulateMediaFeaturesAsync([new() { MediaFeature = MediaFeature.PrefersColorScheme, Value = scheme }]);
        using var scratch = new Scratch();
        await page.GoToAsync(new Uri(scratch.Write(html, "report.html")).AbsoluteUri, PatienceMs);
        return page;
    }

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        if (_browser is not null)
        {
            await _browser.DisposeAsync();
        }
    }
}
