using Tierline.Management;

namespace Tierline.Tests.Engine;

public sealed class SurveyPaceTests
{
    private readonly SurveyPace _pace = new(coldAfter: () => TimeSpan.FromSeconds(8));

    [Fact]
    public void A_slow_first_survey_does_not_put_off_the_second() =>
        Assert.Equal(TimeSpan.FromSeconds(2), _pace.RestAfter(TimeSpan.FromSeconds(10), true, now: TimeSpan.FromSeconds(11)));

    [Theory]
    [InlineData(0.5, 2)]
    [InlineData(2, 4)]
    [InlineData(50, 8)]
    public void A_survey_that_found_no_change_rests_by_its_cost_for_up_to_the_cold_time(double milliseconds, int seconds) =>
        Assert.Equal(TimeSpan.FromSeconds(seconds), _pace.RestAfter(TimeSpan.FromMilliseconds(milliseconds), false, default));

    [Fact]
    public void Costly_surveys_settle_at_their_share_of_a_core()
    {
        (TimeSpan cost, TimeSpan now) = (TimeSpan.FromMilliseconds(200), TimeSpan.Zero);
        for (int survey = 0; survey < 1000; survey++)
        {
            now += cost;
            now += _pace.RestAfter(cost, hasChanged: true, now);
        }

        Assert.InRange(1000 * cost / now, 0.0019, 0.0021);
    }
}
