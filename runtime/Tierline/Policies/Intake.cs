using Tierline.Blocks;

namespace Tierline.Policies;

/// <summary>
/// The one way from trackers to a policy, live and in the simulator. It keeps what all policies want to know of each block and
/// granule, and then shows the policy the findings themselves.
/// </summary>
internal static class Intake
{
    /// <remarks>
    /// Those of <see cref="Source.BlockBits"/> come all at once before each scan, in the order of the context's regions and of
    /// their granules. A block that has none has no reading.
    /// </remarks>
    public static void Deliver(IPolicy? policy, PolicyContext context, Source source, ReadOnlySpan<Finding> findings)
    {
        if (source == Source.BlockBits)
        {
            ReadBlocks(context, findings);
        }

        foreach (ref readonly Finding seen in source is Source.PageBits or Source.Faults ? findings : default)
        {
            if (source == Source.PageBits)
            {
                ref PageWatch watch = ref seen.Region.Watches[seen.Index];
                (watch.IsFresh, watch.Mapped, watch.Idle) = (true, (ushort)seen.Mapped, (ushort)(seen.Mapped - seen.Used));
            }
            else
            {
                ref Usage usage = ref seen.Region.Usage[seen.Index];
                (usage.Touches, usage.LastUsed) = (Usage.Add(usage.Touches, seen.Used), context.Now);
            }
        }

        policy?.Observe(context, source, findings);
    }

    private static void ReadBlocks(PolicyContext context, ReadOnlySpan<Finding> findings)
    {
        foreach (Region region in context.Regions)
        {
            foreach (ref Block block in region.Blocks.All)
            {
                ReadOnlySpan<Finding> parts = findings[..Finding.CountIn(findings, region, block)];
                findings = findings[parts.Length..];
                (long mapped, long used, long huge) = (0, 0, 0);
                SetTouched(region, parts.IsEmpty || !block.IsWatchedWhole ? block.Run : default, false);
                foreach (ref readonly Finding part in parts)
                {
                    (mapped, used, huge) = (mapped + part.Mapped, used + part.Used, huge + part.Huge);
                    SetTouched(region, block.IsWatchedWhole ? part.Run : default, part.Used > 0);
                }

                block.Reading = parts.IsEmpty
                    ? null
                    : new Reading(mapped * region.PageBytes, used * region.PageBytes, huge * region.PageBytes);
            }
        }
    }

    private static void SetTouched(Region region, Run run, bool wasTouched)
    {
        foreach (ref Usage usage in region.Usage[run.Range])
        {
            usage.WasTouched = wasTouched;
        }
    }
}
