namespace Tierline.Simulation.Workloads;

/// <summary>Steele, Lea and Flood's SplitMix64. Unlike <see cref="Random"/>, its sequence is fixed across runtimes.</summary>
internal struct SplitMix(ulong seed)
{
    private ulong _state = seed;

    public ulong Next()
    {
        ulong bits = _state += 0x9E3779B97F4A7C15;
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }

    public int Below(int bound) => (int)Math.BigMul(Next(), (ulong)bound, out _);

    public bool NineInTen() => Below(10) != 0;

    /// <summary>The numbers from <paramref name="first"/> on, in random order.</summary>
    public int[] Shuffled(int first, int count)
    {
        int[] numbers = new int[count];
        for (int index = 0; index < count; index++)
        {
            int other = Below(index + 1);
            numbers[index] = numbers[other];
            numbers[other] = first + index;
        }

        return numbers;
    }
}
