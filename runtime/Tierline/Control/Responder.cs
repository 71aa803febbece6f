using Tierline.Diagnostics;
using Tierline.Engine;
using Tierline.Platform;

namespace Tierline.Control;

/// <summary>Carries an operator's orders to this copy of the library, on a thread that sleeps between them.</summary>
internal sealed class Responder : IDisposable
{
    private readonly Mailbox _mailbox;
    private readonly Lock _gate = new();
    private Order _standing = new();
    private volatile bool _isDisposed;

    private Responder(Mailbox mailbox) => _mailbox = mailbox;

    /// <summary>Has a new heap obey what has been ordered so far, and what will be.</summary>
    public static void Admit(HeapCore heap)
    {
        if (heap is { HasSlowTier: true, Services.HasThread: true } && ProcessWide.Current.Listener(Start) is { } responder)
        {
            lock (responder._gate)
            {
                heap.Change(responder._standing.Apply);
            }
        }
    }

    /// <summary>It does not wait for the thread, which may be the one that has let go of the last heap.</summary>
    public void Dispose()
    {
        lock (_gate)
        {
            if (!_isDisposed)
            {
                _isDisposed = true;
                _mailbox[MailCount.Sent]++;
                _mailbox.Close();
            }
        }
    }

    private static Responder? Start()
    {
        Kernel.Real.Filter.Check();
        Responder? responder = Mailbox.Create(Kernel.Real) is { } mailbox ? new Responder(mailbox) : null;
        if (responder is not null && BackgroundThread.TryStart("Tierline orders", responder.Run) is null)
        {
            responder._mailbox.Dispose();
            return null;
        }

        return responder;
    }

    private void Run()
    {
        try
        {
            for (int taken = 0; _mailbox.AwaitChange(MailCount.Sent, taken) && !_isDisposed;)
            {
                if (taken != (taken = _mailbox[MailCount.Sent]))
                {
                    _ = BackgroundThread.Try(static responder => responder.Answer(), this);
                    _mailbox[MailCount.Answered] = taken;
                }
            }
        }
        finally
        {
            lock (_gate)
            {
                _isDisposed = true;
                _mailbox.Dispose();
            }
        }
    }

    private void Answer()
    {
        string letter = _mailbox.Text;
        _mailbox.Text = new Reply(IsComplete: false, "it ran short of something, and may have done only a part").ToString();
        _mailbox[MailCount.Taken] = _mailbox[MailCount.Sent];
        try
        {
            _mailbox.Text = Obey(Order.Parse(letter)).ToString();
        }
        catch (ArgumentException error)
        {
            _mailbox.Text = new Reply(IsComplete: false, error.Message).ToString();
        }
    }

    private Reply Obey(Order order)
    {
        lock (_gate)
        {
            _standing = order.After(_standing);
        }

        return order.CarryOut(HeapRegistry.List().FindAll(heap => heap.HasSlowTier));
    }
}
