using Microsoft.Diagnostics.NETCore.Client;
using Microsoft.Diagnostics.Tracing;
using Microsoft.Diagnostics.Tracing.Parsers.Clr;
using Tierline.Collector.Symbols;
using static Microsoft.Diagnostics.Tracing.Parsers.ClrTraceEventParser;

namespace Tierline.Collector.Events;

/// <summary>Short sessions that ask the runtime one thing.</summary>
internal static class Queries
{
    private const uint CollectionEnd = 2, BulkType = 15;
    private const int BufferMebibytes = 256;

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    /// <summary>Names return addresses. The process goes on meanwhile.</summary>
    public static Task NameMethodsAsync(
        DiagnosticsClient client, Version runtime, SymbolTable symbols, ulong[] addresses, CancellationToken stop)
    {
        EventPipeProvider quiet = EventStream.Runtime(runtime, Keywords.GC, CollectionEnd);
        return AskAsync(client, quiet, wantsRundown: true, source => symbols.Listen(source, () => addresses), stop);
    }

    /// <summary>The names of the types on the heap. It stops the process for a full collection and a walk of the heap.</summary>
    public static async Task<Dictionary<long, string>> NameTypesAsync(
        DiagnosticsClient client, Version runtime, CancellationToken stop)
    {
        Dictionary<long, string> names = [];
        void Take(GCBulkTypeTraceData data)
        {
            for (int index = 0; index < data.Count; index++)
            {
                GCBulkTypeValues type = data.Values(index);
                names[(long)type.TypeID] = type.TypeName;
            }
        }

        EventPipeProvider types = EventStream.Runtime(runtime, Keywords.GCHeapSnapshot, BulkType);
        await AskAsync(client, types, wantsRundown: false, source => source.Clr.TypeBulkType += Take, stop);
        return names;
    }

    private static async Task AskAsync(
        DiagnosticsClient client,
        EventPipeProvider provider,
        bool wantsRundown,
        Action<EventPipeEventSource> listen,
        CancellationToken stop)
    {
        // Before .NET 9 a session cannot do without stacks; only the newer runtimes get a filter.
        var configuration =
            new EventPipeSessionConfiguration([provider], BufferMebibytes, wantsRundown, provider.EventFilter is null);
        using EventStream stream = await EventStream.StartAsync(client, configuration, listen, stop);
        await stream.StopAsync(Patience).WaitAsync(stop);
    }
}
