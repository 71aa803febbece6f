namespace Tierline.Collector.Profiles;

/// <summary>A type of the small objects of generation 2. Its figures are estimated from a sample of pages.</summary>
/// <param name="Name">As C# writes it.</param>
/// <param name="ColdBytes">What it fills of cold pages.</param>
/// <param name="MixedBytes">The pages that it seems to keep in use, among cold ones.</param>
internal sealed record SmallType(string Name, long ColdBytes, long MixedBytes);
