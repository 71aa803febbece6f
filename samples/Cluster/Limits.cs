namespace Cluster;

internal static class Limits
{
    public const int Dimensions = 4096;
    public const int Neighbours = 1000;
    public const int BodyBytes = 256 << 10;
    public const long FileBytes = 8L << 30;

    /// <summary>Up to here, a sum of squared differences cannot overflow a <see cref="float"/>.</summary>
    public const float Magnitude = 1e15f;

    public const string ValueRule = "values must be numbers from -1e15 to 1e15";
}
