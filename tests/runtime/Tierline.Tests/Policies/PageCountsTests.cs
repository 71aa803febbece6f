using CsCheck;
using Tierline.Policies.Adaptive;

namespace Tierline.Tests.Policies;

public sealed class PageCountsTests
{
    [Fact]
    public void Counts_equal_those_that_are_aged_one_by_one() =>
        Seeded.Check(Gen.Select(Gen.Int[0, 7], Gen.Int[1, 20], Gen.Int[0, 200]).Array[1, 40], 100, steps =>
        {
            PageCounts counts = default;
            double[] expected = new double[8];
            foreach ((int page, int samples, int epochs) in steps)
            {
                for (int step = 0; step < samples + epochs; step++)
                {
                    if (step < samples)
                    {
                        counts.Add(page, expected.Length);
                        expected[page]++;
                    }
                    else
                    {
                        counts.Age();
                        expected = [.. expected.Select(count => count * 0.99)];
                    }
                }

                Assert.All(expected, (count, at) => Assert.Equal(count, counts[at], tolerance: 0.02));
                Assert.Equal(Enumerable.Range(0, 8).Any(at => counts[at] >= counts.Threshold), counts.HasCore);
            }
        });
}
