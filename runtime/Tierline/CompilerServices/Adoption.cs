using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;
using Tierline.Buffers;

namespace Tierline.CompilerServices;

/// <summary>
/// For generated code only: tracks memory that the application allocates by other means. No method throws, collects garbage or
/// changes the last P/Invoke error, because the application did not ask for these calls.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Adoption
{
    private static readonly AdoptedMemory Memory = AdoptedMemory.OfProcess;

    /// <summary>Tracks an array that has just been allocated on the pinned heap, for as long as it lives.</summary>
    public static void Adopt<T>(T[] array, SourceSite site, TierHint hint) =>
        Quietly((array, site, hint),
            static call => Memory.Adopt(ExternalMemory.Of(call.array, call.site.Describe<T>(null, call.hint))));

    /// <summary>Tracks a native block that has just been allocated.</summary>
    public static void Adopt(nint address, long sizeBytes, SourceSite site, TierHint hint) => Quietly(
        (range: new AddressRange(address, sizeBytes), site, hint),
        static call => Memory.Adopt(new ExternalMemory(call.range, call.site.Describe<byte>(null, call.hint))));

    /// <summary>Ends the tracking, if any, of a native block that is about to be freed.</summary>
    public static void Forget(nint address)
    {
        if (Memory.FindNative(address) is { } external)
        {
            Quietly(external, static external => Memory.End(external, keepsContents: false));
        }
    }

    /// <summary>Ends the tracking, if any, of a native block that is about to be reallocated.</summary>
    /// <returns>What to give to <see cref="Resume"/> if the reallocation fails.</returns>
    public static object? Suspend(nint address)
    {
        ExternalMemory? external = Memory.FindNative(address);
        if (external is not null)
        {
            Quietly(external, static external => Memory.End(external, keepsContents: true));
        }

        return external;
    }

    /// <summary>Tracks again a block that a failed reallocation has left as it was.</summary>
    public static void Resume(object? suspended)
    {
        if (suspended is ExternalMemory external)
        {
            Quietly(external, static external => Memory.Adopt(external));
        }
    }

    private static void Quietly<TState>(TState state, Action<TState> action)
    {
        int lastError = Marshal.GetLastPInvokeError();
        try
        {
            action(state);
        }
        catch (Exception error)
        {
            Warn(error);
        }

        Marshal.SetLastPInvokeError(lastError);
    }

    private static void Warn(Exception error)
    {
        try
        {
            Trace.TraceWarning("Tierline does not track an adopted allocation: {0}", error.Message);
        }
        catch (Exception)
        {
            // A trace listener has failed, and there is nowhere else to say so.
        }
    }
}
