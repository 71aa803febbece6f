namespace Cache.Storage;

/// <summary>Values that are expected to be used alike. Each group is appended to segments of its own.</summary>
internal enum Group
{
    /// <summary>Just written, so not yet known to be hot or cold.</summary>
    Fresh,

    /// <summary>Read repeatedly.</summary>
    Hot,

    /// <summary>Outlived their neighbours, or their heat.</summary>
    Cold,
}
