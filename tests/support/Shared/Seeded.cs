using CsCheck;

namespace Tierline.Testing;

internal static class Seeded
{
    /// <summary>Checks a property on the same cases in every run. CsCheck's own seed fixes only the first of them.</summary>
    public static void Check<T>(Gen<T> cases, int count, Action<T> property)
    {
        var source = new PCG(stream: 1, seed: 1);
        for (int index = 0; index < count; index++)
        {
            cases.Sample(property, seed: new PCG(stream: 1, seed: source.Next64()).ToString(), iter: 1, threads: 1);
        }
    }
}
