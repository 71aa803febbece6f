namespace Tierline.Engine;

/// <summary>
/// The disk writes that rewritten memory may cause, and which buffers exceed them. Each buffer's rewrites are a debt, and the
/// allowance repays all debts in equal shares, so that a quiet buffer is never blamed for a busy one.
/// </summary>
internal sealed class WriteAllowance(long bytesPerSecond)
{
    public const long BytesPerSecond = 4 << 20;

    /// <summary>The kernel writes a dirty page after about this long, so memory is written at most once in this time.</summary>
    public static readonly TimeSpan KernelInterval = TimeSpan.FromSeconds(30);

    private TimeSpan _settledAt;
    private double _fairDebt = double.MaxValue;

    public void Repay(List<Account> accounts, TimeSpan now)
    {
        double repayment = bytesPerSecond * (now - _settledAt).TotalSeconds;
        _settledAt = now;
        SortByDebt(accounts);
        for (int index = 0; index < accounts.Count; index++)
        {
            double share = Math.Min(accounts[index].DebtBytes, repayment / (accounts.Count - index));
            (accounts[index].DebtBytes, repayment) = (accounts[index].DebtBytes - share, repayment - share);
        }
    }

    /// <summary>Finds the largest debt that fits, once the smaller ones have been allowed.</summary>
    public void Settle(List<Account> accounts)
    {
        double room = bytesPerSecond * KernelInterval.TotalSeconds;
        _fairDebt = double.MaxValue;
        SortByDebt(accounts);
        foreach (Account account in accounts)
        {
            if ((room -= account.DebtBytes) < 0)
            {
                _fairDebt = account.DebtBytes;
                return;
            }
        }
    }

    public bool IsExceededBy(Account account) => account.DebtBytes >= _fairDebt;

    private static void SortByDebt(List<Account> accounts) =>
        accounts.Sort(static (left, right) => left.DebtBytes.CompareTo(right.DebtBytes));

    internal sealed class Account
    {
        public double DebtBytes { get; set; }
    }
}
