using Microsoft.Diagnostics.Tracing;
using Microsoft.Diagnostics.Tracing.Parsers.Clr;
using Tierline.Analyzers.Sites;

namespace Tierline.Collector.Symbols;

/// <summary>A site's name, and its place in the source if the module has symbols.</summary>
internal sealed record Place(string Name, string? File = null, int? Line = null)
{
    /// <summary>Whether it is Tierline's own work, which no code of the application asked for.</summary>
    public bool IsOwn { get; init; }
}

/// <summary>Names return addresses from the runtime's rundown, keeping only those that were asked for.</summary>
internal sealed class SymbolTable
{
    private const string Cache = "Tierline.Caching.dll";

    public static readonly Place Unnamed = new("(method not known)");

    private readonly Lock _gate = new();

    // Null for an address that is in no managed method.
    private readonly Dictionary<ulong, Frame?> _frames = [];
    private readonly Dictionary<long, string> _modules = [];
    private readonly Dictionary<Frame, Place> _places = [];

    public ulong[] Missing(IEnumerable<ulong[]> stacks)
    {
        lock (_gate)
        {
            return [.. stacks.SelectMany(stack => stack).Where(address => !_frames.ContainsKey(address)).Distinct().Order()];
        }
    }

    /// <summary>Takes the rundown with which a session ends.</summary>
    /// <param name="source">The session's events.</param>
    /// <param name="findMissing">Gives the addresses to look for, in order, when the rundown begins.</param>
    public void Listen(TraceEventSource source, Func<ulong[]> findMissing)
    {
        var rundown = new ClrRundownTraceEventParser(source);
        var wanted = new Lazy<ulong[]>(findMissing);

        // A method's map comes just before the method. Its versions share an id, so that order is all that joins them.
        MethodILToNativeMapTraceData? map = null;
        rundown.MethodILToNativeMapDCStop += data => map = (MethodILToNativeMapTraceData)data.Clone();
        rundown.MethodDCStopVerbose += method =>
        {
            ulong[] addresses = wanted.Value;
            int first = Array.BinarySearch(addresses, method.MethodStartAddress + 1);
            for (int index = first < 0 ? ~first : first;
                index < addresses.Length && addresses[index] <= method.MethodStartAddress + (ulong)method.MethodSize; index++)
            {
                int native = (int)(addresses[index] - method.MethodStartAddress);
                int? offset = map?.MethodID == method.MethodID ? IlOffset(map, native) : null;
                lock (_gate)
                {
                    _frames[addresses[index]] =
                        new Frame($"{method.MethodNamespace}.{method.MethodName}", method.ModuleID, method.MethodToken, offset);
                }
            }

            map = null;
        };
        rundown.LoaderModuleDCStop += module =>
        {
            lock (_gate)
            {
                _modules[module.ModuleID] = module.ModuleILPath;
            }
        };
        rundown.MethodDCStopComplete += _ =>
        {
            ulong[] addresses = wanted.Value;
            lock (_gate)
            {
                Array.ForEach(addresses, address => _frames.TryAdd(address, null));
            }
        };
    }

    /// <summary>The application's innermost frame: a list that grows belongs to whoever added to it.</summary>
    public Place Locate(ulong[] stack)
    {
        lock (_gate)
        {
            if (stack.Select(_frames.GetValueOrDefault).OfType<Frame>().MinBy(Distance) is not { } frame)
            {
                return Unnamed;
            }

            if (!_places.TryGetValue(frame, out Place? place))
            {
                string? module = _modules.GetValueOrDefault(frame.Module);
                (string File, int Line)? source =
                    module is not null && frame.IlOffset is { } offset ? SourceLines.Find(module, frame.Token, offset) : null;
                place = Path.GetFileName(module) == Cache
                    ? new Place("TieredCache: its own tables")
                    : new Place(FrameNames.Normalize(frame.Method), source?.File, source?.Line) { IsOwn = IsOwn(module) };
                if (module is not null)
                {
                    _places[frame] = place;
                }
            }

            return place;
        }
    }

    // A return address follows its call, and may already belong to the next statement.
    private static int? IlOffset(MethodILToNativeMapTraceData map, int returnOffset) => Enumerable.Range(0, map.CountOfMapEntries)
        .Where(entry => map.NativeOffset(entry) < returnOffset && map.ILOffset(entry) >= 0)
        .OrderBy(map.NativeOffset)
        .Select(entry => (int?)map.ILOffset(entry))
        .LastOrDefault();

    private static bool IsOwn(string? module) => Path.GetFileName(module)
        is "Tierline.dll" or "Tierline.Agent.dll" or "Tierline.Agent.Hook.dll" or "Tierline.Hosting.dll";

    // What a cache allocates for its caller is the caller's.
    private int Distance(Frame frame) => Path.GetFileName(_modules.GetValueOrDefault(frame.Module)) switch
    {
        { } file when file.StartsWith("System.", StringComparison.Ordinal) => 2,
        { } file when file.StartsWith("Microsoft.", StringComparison.Ordinal) || IsOwn(file) => 1,
        Cache => 1,
        _ => 0,
    };

    private sealed record Frame(string Method, long Module, int Token, int? IlOffset);
}
