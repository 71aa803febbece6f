namespace Tierline.Guest.Scenarios;

/// <summary>A figure that a scenario waits to see reach a bound.</summary>
internal sealed record Goal(string Name, Func<double> Measure, double AtLeast, double AtMost = double.MaxValue)
{
    /// <summary>
    /// Waits until all goals are met at once, and reports the values that it last saw. Measuring again could catch the engine
    /// in the middle of another move.
    /// </summary>
    public static void Await(params Goal[] goals)
    {
        double[] values = [];
        Workers.WaitUntil(
            () =>
            {
                values = Array.ConvertAll(goals, goal => goal.Measure());
                return goals.Zip(values).All(pair => pair.Second >= pair.First.AtLeast && pair.Second <= pair.First.AtMost);
            },
            seconds: 360,
            pollMilliseconds: 500);
        foreach ((Goal goal, double value) in goals.Zip(values))
        {
            Report.Value(goal.Name, value);
        }
    }
}
