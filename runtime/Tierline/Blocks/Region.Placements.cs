namespace Tierline.Blocks;

internal sealed partial class Region
{
    /// <summary>The one way to write where a region's granules are. The movers have it, and no policy does.</summary>
    internal sealed class Placements(Region region)
    {
        public ref Granule this[int index] => ref region._granules[index];

        /// <summary>Records a move that the kernel has confirmed, and the pages that are still in memory after it.</summary>
        public void Arrive(int index, int level, TimeSpan now, long pagesInDram)
        {
            ref Granule granule = ref this[index];
            ref Usage usage = ref region.Usage[index];
            if (level != granule.Level)
            {
                usage.IdleSeconds = granule.Level == 0 ? (float)(now - usage.LastUsed).TotalSeconds : usage.IdleSeconds;
                (granule.Level, granule.MovedAt) = ((byte)level, now);
                usage.NoteMove();
                region.Watches[index] = level == 0 || granule.Mask is null ? new() { Since = now } : region.Watches[index];
            }

            if (level == 0)
            {
                usage.Want(now);
                (granule.ResidentPages, usage.HoldsHeaders) = ((ushort)pagesInDram, false);
            }

            granule.ReturnedPages = (ushort)(region.IsPaged(level) ? pagesInDram : 0);
            (granule.Failures, granule.RetryAt) = (0, default);
            region.Enqueue(index);
        }

        /// <summary>Records that a granule has gone to a level other than its target, and is to stay there.</summary>
        public void Redirect(int index, int level) =>
            (this[index].Target, this[index].IsCanary) = ((byte)level, this[index].IsCanary && level == this[index].Target);

        /// <summary>The application has asked for it in DRAM.</summary>
        public void Want(int index, TimeSpan now) => region.Usage[index].Want(now);

        /// <summary>The application has discarded it, so it is as good as new.</summary>
        public void Reset(int index, TimeSpan now) =>
            (this[index], region.Usage[index], region.Watches[index]) = (default, new Usage(now, region.StartsCold), default);
    }
}
