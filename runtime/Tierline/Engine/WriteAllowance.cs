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
        Account[] debtors = [.. accounts.Where(account => account.DebtBytes > 0).OrderBy(account => account.DebtBytes)];
        for (int index = 0; index < debtors.Length; index++)
        {
            double share = Math.Min(debtors[index].DebtBytes, repayment / (debtors.Length - index));
            (debtors[index].DebtBytes, repayment) = (debtors[index].DebtBytes - share, repayment - share);
        }
    }

    /// <summary>Finds the largest debt that fits, once the smaller ones have been allowed.</summary>
    public void Settle(List<Account> accounts)
    {
        double room = bytesPerSecond * KernelInterval.TotalSeconds;
        _fairDebt = double.MaxValue;
        foreach (double debt in accounts.Select(account => account.DebtBytes).Where(debt => debt > 0).Order())
        {
            if ((room -= debt) < 0)
            {
                _fairDebt = debt;
                return;
            }
        }
    }

    public bool IsExceededBy(Account account) => account.DebtBytes >= _fairDebt;

    internal sealed class Account
    {
        public double DebtBytes { get; set; }
    }
}
