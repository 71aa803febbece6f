namespace Tierline.Tracking;

/// <summary>Begins the watch of a file's granule by unmapping it, where its accessed bits would mislead.</summary>
internal interface IUnmapper
{
    /// <summary>Whether watches that have begun by a clear of accessed bits have to begin again.</summary>
    bool DistrustsBits { get; }

    /// <summary>False if there is no need, or no way.</summary>
    bool TryUnmap(AddressRange granule);
}
