namespace Tierline.Platform;

internal enum MapKind
{
    /// <summary>Address space with no access and no memory.</summary>
    Reserved,

    /// <summary>Zeroed memory, charged against the kernel's commit limit.</summary>
    Anonymous,

    /// <summary>Zeroed memory that is not expected to be used, and so not charged.</summary>
    Scratch,

    /// <summary>Zeroed memory that a fork shares.</summary>
    SharedAnonymous,

    /// <summary>A file whose pages are written back.</summary>
    SharedFile,

    /// <summary>A file whose pages are copied when written.</summary>
    PrivateFile,

    ReadOnlyFile,
}
