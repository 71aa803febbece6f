using Tierline.Collector.Profiles;
using static System.FormattableString;

namespace Tierline.Tool.Report;

/// <summary>A prediction in words, for the terminal and the page alike.</summary>
internal static class PredictionText
{
    public static string Saving(Prediction prediction) => prediction.SavedBytes == 0
        ? "tierline run would save nothing"
        : $"tierline run would save about {Figures.Size(prediction.SavedBytes)} of DRAM, after Tierline's own";

    /// <summary>A label and a clause for each cost, and for each part that cannot move.</summary>
    public static IEnumerable<(string Label, string Text)> Details(Prediction prediction)
    {
        string?[] costs =
        [
            Invariant($"a slowdown that is held to {prediction.SlowdownPercent:0.##}%"),
            prediction.Pauses == 0 ? "no pause"
                : Invariant($"about {Figures.Count(prediction.Pauses, "pause")} of at most ")
                    + Invariant($"{prediction.LongestPauseMilliseconds:0.###} ms as it leaves"),
            prediction.DiskBytes == 0 ? null : $"{Figures.Size(prediction.DiskBytes)} of disk",
        ];
        if (prediction.SavedBytes > 0)
        {
            yield return ("cost", string.Join(", ", costs.OfType<string>()));
        }

        if (prediction is { SavedBytes: > 0, BlockingCollectionSeconds: > 0 })
        {
            yield return ("cost", $"each full collection brings {Figures.Size(prediction.CollectedBytes)} back for a while, "
                + $"and takes about {Figures.Time(prediction.BackgroundCollectionSeconds)} longer, "
                + $"or {Figures.Time(prediction.BlockingCollectionSeconds)} if it blocks");
        }

        foreach (Stay stay in prediction.Stays)
        {
            yield return ($"{Figures.Size(stay.Bytes)} cannot move", stay.Reason);
        }
    }
}
