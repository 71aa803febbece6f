using Xunit.Sdk;

namespace Tierline.Tests.Support;

/// <summary>
/// Assertions about placement: which pages are resident or on which tier, and the counts that follow directly from that. The
/// kernel's own reclaim can make them false, so they alone can have a test run again; see <see cref="UndisturbedTestCase"/>.
/// </summary>
/// <remarks>
/// Bytes are never compared here. Reading them brings pages back, so a test that checks both takes the placement into a variable,
/// asserts the bytes, and then asserts the variable. These take values, so that what the library throws is never caught.
/// </remarks>
internal static class Placed
{
    public static void Equal<T>(T expected, T actual) => Check(() => Assert.Equal(expected, actual));

    public static void InRange<T>(T actual, T low, T high)
        where T : IComparable => Check(() => Assert.InRange(actual, low, high));

    public static void True(bool condition, string? message = null) => Check(() => Assert.True(condition, message));

    private static void Check(Action assertion)
    {
        try
        {
            assertion();
        }
        catch (XunitException failure)
        {
            throw new PlacementException(failure.Message);
        }
    }
}
