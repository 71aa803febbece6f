namespace Tierline.Tiers;

/// <summary>What is mapped at a granule of memory that can go to storage.</summary>
/// <remarks>
/// <code>
/// From       To         When                                     Pause  Made by
/// Anonymous  Private    it is demoted to a sparse file           yes    Filer.PutInFile
/// Private    Private    it is demoted again, with written pages  yes    Filer.PutInFile
/// Private    Anonymous  it has stayed hot                        yes    Filer.Restore
/// Shared     Shared     its page tables are in the way           no     StorageFile.TryRefresh
/// Shared     Private    it is rewritten, or the disk has failed  no     StorageFile.TryDetach
/// Private    Shared     it is demoted to a shared file           yes    Filer.PutInFile
/// Anonymous  Shared     it is demoted to a shared file           yes    Filer.PutInFile
/// any        its first  its owner discards it                    no     StorageFile.TryDiscard
/// </code>
/// Once the disk has failed, a discard leaves it anonymous. Evicting its pages and reading them in change no state.
/// </remarks>
internal enum GranuleState
{
    /// <summary>Its pages are the process's own.</summary>
    Anonymous,

    /// <summary>Its pages are the file's, so the kernel can write them out and drop them by itself.</summary>
    Shared,

    /// <summary>Its pages are the file's until they are written. The process then has the only copy.</summary>
    Private,
}

internal static class GranuleStates
{
    /// <summary>
    /// Whether the mapping can be replaced only while no thread runs. A write to a page of the process's own would go with it.
    /// </summary>
    public static bool NeedsPause(this GranuleState state) => state != GranuleState.Shared;
}
