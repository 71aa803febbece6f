using System.Diagnostics;
using Microsoft.Win32.SafeHandles;
using Tierline.Platform;

namespace Tierline.Control;

/// <summary>The command's end of the mailboxes of a process, which has one for each copy of the library.</summary>
internal sealed class Correspondent(int process)
{
    private const int PollMilliseconds = 10;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    /// <summary>Waits until each has carried the order out.</summary>
    /// <exception cref="IOException">The process cannot be reached, or does not answer.</exception>
    public List<Reply> Send(Order order)
    {
        if (!Kernel.IsSupported)
        {
            throw new IOException("controlling a process needs Linux on x86-64 or arm64.");
        }

        try
        {
            // This takes the same right as the mailbox, and tells its lack from there being none.
            File.OpenHandle($"/proc/{process}/maps").Dispose();
            string[] links = Array.FindAll(Directory.GetFileSystemEntries($"/proc/{process}/fd"), IsMailbox);
            return links is [_, ..]
                ? [.. links.Select(link => Exchange(link, order))]
                : throw new IOException($"process {process} tiers no memory: it has no Tierline, one that is too old for this, "
                    + "or no slow tier, which tierline doctor would explain.");
        }
        catch (Exception error) when (error is DirectoryNotFoundException or FileNotFoundException)
        {
            throw new IOException($"there is no running process with id {process}.", error);
        }
        catch (UnauthorizedAccessException error)
        {
            throw new IOException($"process {process} belongs to another user, or is not dumpable; only its own user or root may "
                + "control it.", error);
        }
    }

    private static bool IsMailbox(string link)
    {
        try
        {
            return new FileInfo(link).LinkTarget == Mailbox.Link;
        }
        catch (IOException)
        {
            return false;
        }
    }

    private Reply Exchange(string link, Order order)
    {
        using Mailbox mailbox = Open(link);

        // A command that was interrupted may have left its order in hand.
        int sent = mailbox[MailCount.Sent];
        AwaitAnswer(link, mailbox, sent);
        mailbox.Text = order.ToString();
        mailbox[MailCount.Sent] = sent + 1;
        AwaitAnswer(link, mailbox, sent + 1);
        return Reply.Parse(mailbox.Text);
    }

    private Mailbox Open(string link)
    {
        SafeFileHandle file;
        try
        {
            file = File.OpenHandle(link, FileMode.Open, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException error) when (error.HResult == (int)Errno.TryAgain)
        {
            throw new IOException($"another command is controlling process {process}; try again when it has ended.", error);
        }

        // The process may have put another file in its place, which must not be written with this user's rights.
        if (!IsMailbox($"/proc/self/fd/{file.DangerousGetHandle()}"))
        {
            file.Dispose();
            throw Ended();
        }

        return Mailbox.Over(Kernel.Real, file) ?? throw new IOException("there is not enough memory.");
    }

    // Bringing memory back may take any time, once it has begun.
    private void AwaitAnswer(string link, Mailbox mailbox, int letter)
    {
        for (var clock = Stopwatch.StartNew(); mailbox[MailCount.Answered] != letter; Thread.Sleep(PollMilliseconds))
        {
            if (!IsMailbox(link))
            {
                throw Ended();
            }

            if (mailbox[MailCount.Taken] != letter && clock.Elapsed > Patience)
            {
                throw new IOException($"process {process} does not answer. If it is suspended, it will obey when it resumes.");
            }
        }
    }

    private IOException Ended() => new($"process {process} has ended, or has disposed all that it tiered.");
}
