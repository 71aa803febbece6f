using Tierline.Collector.Profiles;

namespace Tierline.Tool.Report;

/// <summary>What <c>tierline run</c> would save and cost, and what it would have to leave.</summary>
internal static class PredictionPanel
{
    public static Html Render(Profile profile) => profile.Prediction is not { } prediction ? Html.None : Html.Of($"""
        <section id="prediction" class="card">
        <div class="title"><h2>{PredictionText.Saving(prediction)}</h2><p>a prediction, for when it has settled</p></div>
        <ul class="lines">{PredictionText.Details(prediction).Select(each =>
            Html.Of($"<li><b>{each.Label}:</b> {each.Text}</li>"))}</ul>
        </section>
        """);
}
