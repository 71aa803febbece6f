using System.Reflection;
using Microsoft.Diagnostics.Tracing;

namespace Tierline.Collector.Events;

/// <summary>
/// An event's return addresses. TraceEvent offers them only through its TraceLog, which keeps every stack that it has seen and
/// does not count lost events while it runs. So they are read from the event's record, which has the layout of Windows'
/// EVENT_RECORD on every system.
/// </summary>
internal static unsafe class RawStack
{
    private const int ItemCountOffset = 84, ItemsOffset = 88, Stack64 = 6;

    private static readonly FieldInfo Record =
        typeof(TraceEvent).GetField("eventRecord", BindingFlags.Instance | BindingFlags.NonPublic)
        ?? throw new MissingFieldException(nameof(TraceEvent), "eventRecord");

    /// <summary>Valid until the event's handler returns.</summary>
    public static ReadOnlySpan<ulong> Of(TraceEvent data)
    {
        byte* record = (byte*)Pointer.Unbox(Record.GetValue(data)!);
        foreach (Item item in new ReadOnlySpan<Item>(*(Item**)(record + ItemsOffset), *(ushort*)(record + ItemCountOffset)))
        {
            // The addresses follow an id.
            if (item is { Type: Stack64, Bytes: > sizeof(ulong) })
            {
                return new ReadOnlySpan<ulong>((ulong*)item.Data + 1, (item.Bytes / sizeof(ulong)) - 1);
            }
        }

        return [];
    }

    private readonly record struct Item(ushort Reserved, ushort Type, ushort Linkage, ushort Bytes, ulong Data);
}
