namespace Tierline.Blocks;

/// <summary>What the application loses time to, in the order in which the <see cref="Ledger"/> pays for it.</summary>
internal enum Cost
{
    /// <summary>Touches of swap or storage.</summary>
    Faults,

    Pauses,

    /// <summary>The first touch of each page after its accessed bit was cleared.</summary>
    Marking,

    /// <summary>Accesses that an indexer has recorded.</summary>
    Sampling,

    /// <summary>Reading the GC's heap back for a full collection.</summary>
    Collections,

    /// <summary>Reading back what faulted too often. Its debt also takes what a storm of faults has left unpaid.</summary>
    Promotions,
}

/// <summary>A heap's one account of the tolerable slowdown. Any thread may use it.</summary>
/// <remarks>
/// Each second earns the tolerable share of a second. That repays the debts, in the order of <see cref="Cost"/>, and what is
/// left is saved up. A cost is charged once it is known, and no more of its kind is begun until it has been repaid.
/// </remarks>
internal sealed class Ledger
{
    public const int MemoryKinds = (int)MemoryKind.Mapped + 1;

    // Cold memory is found in bursts, so savings are kept for a while. A heap begins with one second's.
    private const double SavedSeconds = 10, FirstSeconds = 1;

    // Promotions end a storm of faults, and the pauses that follow them must not wait for all of it to be repaid.
    private const double FaultDebtSeconds = 1;

    // At 1% and a GiB a second, one change of a hot set of a GiB is within this.
    private const double PromotionDebtSeconds = 120;

    // Without any marking, nothing would be found cold again. So it has the first call on a tenth, or on 0.1% if there is none.
    private const double MarkingShare = 0.1, MarkingWithNone = 0.001;

    private const int Costs = (int)Cost.Promotions + 1;
    private const double LongestWaitSeconds = 3600;

    private readonly Lock _gate = new();
    private readonly double[] _debts = new double[Costs], _totals = new double[Costs], _byMemory = new double[MemoryKinds];
    private double _savings, _settledAt = -FirstSeconds;

    /// <summary>A fraction of one thread's time: 0.01 is 1%.</summary>
    public double Slowdown { get; set; }

    public DailyWrites Writes { get; } = new();

    /// <summary>All that has been charged for one cause.</summary>
    public TimeSpan Total(Cost cost) => TimeSpan.FromSeconds(Volatile.Read(ref _totals[(int)cost]));

    /// <summary>All that has been charged for one kind of memory.</summary>
    public TimeSpan Total(MemoryKind kind) => TimeSpan.FromSeconds(Volatile.Read(ref _byMemory[(int)kind]));

    public void Charge(Cost cost, TimeSpan time, TimeSpan now, MemoryKind kind = MemoryKind.Other)
    {
        lock (_gate)
        {
            Settle(now);
            _totals[(int)cost] += time.TotalSeconds;
            _byMemory[(int)kind] += time.TotalSeconds;
            _debts[(int)cost] += time.TotalSeconds;
            _savings = Repay(cost, _savings);
            double storm = Math.Max(0, _debts[(int)Cost.Faults] - (Slowdown * FaultDebtSeconds));
            _debts[(int)Cost.Faults] -= storm;
            _debts[(int)Cost.Promotions] += storm;
        }
    }

    public bool Affords(Cost cost, TimeSpan now) => OwedSeconds(cost, now) == 0;

    /// <summary>Whether promotions have to be paid for before more memory may leave.</summary>
    public bool IsRepaying(TimeSpan now) => Slowdown > 0 && OwedSeconds(Cost.Promotions, now) > Slowdown * PromotionDebtSeconds;

    public double OwedSeconds(Cost cost, TimeSpan now)
    {
        lock (_gate)
        {
            Settle(now);
            return _debts[(int)cost];
        }
    }

    /// <summary>The least time until a cost, and those that come before it, have been repaid.</summary>
    public TimeSpan Wait(Cost cost, TimeSpan now)
    {
        lock (_gate)
        {
            Settle(now);
            double owed = 0;
            foreach (double debt in _debts.AsSpan(..((int)cost + 1)))
            {
                owed += debt;
            }

            return owed == 0 ? TimeSpan.Zero : TimeSpan.FromSeconds(Math.Min(owed / Slowdown, LongestWaitSeconds));
        }
    }

    private void Settle(TimeSpan now)
    {
        double seconds = Math.Max(0, now.TotalSeconds - _settledAt), earned = seconds * Slowdown;
        double forMarking = Slowdown > 0 ? earned * MarkingShare : seconds * MarkingWithNone;
        earned = Math.Max(0, earned - forMarking + Repay(Cost.Marking, forMarking));
        for (Cost cost = 0; (int)cost < Costs; cost++)
        {
            earned = Repay(cost, earned);
        }

        (_savings, _settledAt) = (Math.Min(_savings + earned, Slowdown * SavedSeconds), _settledAt + seconds);
    }

    // Returns what is left over.
    private double Repay(Cost cost, double seconds)
    {
        double paid = Math.Min(_debts[(int)cost], seconds);
        _debts[(int)cost] -= paid;
        return seconds - paid;
    }
}
