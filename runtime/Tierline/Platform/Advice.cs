namespace Tierline.Platform;

/// <summary>The <c>madvise</c> values that cannot change the contents of memory.</summary>
internal enum Advice
{
    Normal = 0,
    Random = 1,
    WillNeed = 3,
    DontFork = 10,
    DoFork = 11,
    HugePage = 14,
    NoHugePage = 15,
    Cold = 20,
    PageOut = 21,
    PopulateRead = 22,
    PopulateWrite = 23,
    Collapse = 25,
}
