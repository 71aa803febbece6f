using Xunit.Sdk;

namespace Tierline.Tests.Support;

/// <summary>The failure of an assertion of <see cref="Placed"/>.</summary>
internal sealed class PlacementException(string message) : XunitException(message);
