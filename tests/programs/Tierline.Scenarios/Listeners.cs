using System.Diagnostics.Tracing;
using Tierline.Management;

namespace Tierline.Scenarios;

/// <summary>Two surveys of the GC's regions, beside an application that enables the runtime's events in both ways.</summary>
internal static class Listeners
{
    private const int Rounds = 150;

    public static void Run()
    {
        (int surveys, int listeners) = (0, 0);
        var workers = new Workers(Survey, Survey, Listen);
        bool isLive = Workers.WaitUntil(() => Math.Min(surveys, listeners) >= Rounds, seconds: 300);
        Report.Value("live", isLive);

        // The runtime's shutdown would wait for the same locks.
        if (!isLive)
        {
            System.Diagnostics.Process.GetCurrentProcess().Kill();
        }

        workers.Dispose();

        void Survey() => Interlocked.Add(ref surveys, GcRegions.List() is null ? 0 : 1);

        void Listen()
        {
            Listener.EnablesAtOnce = ++listeners % 2 == 0;
            using var listener = new Listener();
            listener.Enable();
            Thread.Sleep(15);
            GC.Collect(0);
            Thread.Sleep(Random.Shared.Next(30));
        }
    }

    private sealed class Listener : EventListener
    {
        private EventSource _runtime;

        public static bool EnablesAtOnce { get; set; }

        public void Enable() => EnableEvents(_runtime, EventLevel.Informational, (EventKeywords)1);

        protected override void OnEventSourceCreated(EventSource eventSource)
        {
            if (eventSource.Name == "Microsoft-Windows-DotNETRuntime")
            {
                _runtime = eventSource;
                if (EnablesAtOnce)
                {
                    Enable();
                }
            }
        }
    }
}
