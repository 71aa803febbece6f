using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Tierline.Platform;

/// <summary>The numbers of the last letter that has been sent, taken and answered, by their offsets.</summary>
internal enum MailCount
{
    Sent = 0,
    Taken = 4,
    Answered = 8,
}

/// <summary>A file in memory through which a command and a process exchange one text each way. It serves both ends.</summary>
/// <remarks>
/// The command opens it as <c>/proc/PID/fd/N</c>, which the kernel allows only to the process's own user and to root. So it needs
/// no directory and no socket, and works from outside a container too. Other versions use it, so its layout stays. Its mapping is
/// only for the futex and is never touched, since either end could cut the file short.
/// </remarks>
internal sealed unsafe class Mailbox(Kernel kernel, SafeFileHandle file, AddressRange page) : IDisposable
{
    /// <summary>What its link in <c>/proc</c> leads to.</summary>
    public const string Link = $"/memfd:{Name} (deleted)";

    private const string Name = "tierline-control";
    private const int LengthAt = 12, TextAt = 16, MaxTextBytes = 64 << 10;

    /// <summary>The letter, and then its answer; at most 64 KiB.</summary>
    public string Text
    {
        get
        {
            byte[] bytes = new byte[Math.Clamp(Read(LengthAt), 0, MaxTextBytes)];
            kernel.ReadAt(file, bytes, TextAt, out int count);
            return Encoding.UTF8.GetString(bytes, 0, count);
        }

        set
        {
            byte[] bytes = Encoding.UTF8.GetBytes(value);
            int length = Math.Min(bytes.Length, MaxTextBytes);
            Write(TextAt, bytes.AsSpan(0, length));
            Write(LengthAt, MemoryMarshal.AsBytes([length]));
        }
    }

    public int this[MailCount count]
    {
        get => Read((int)count);
        set
        {
            Write((int)count, MemoryMarshal.AsBytes([value]));
            Kernel.WakeShared(page.Start + (int)count);
        }
    }

    /// <summary>Makes the process's own; null if it cannot have one.</summary>
    public static Mailbox? Create(Kernel kernel)
    {
        // Passing the limit on the size of files is a fatal signal.
        SafeFileHandle? file = null;
        _ = Kernel.MaxFileBytes() < TextAt + MaxTextBytes ? default : kernel.CreateInMemory(Name, out file);
        Mailbox? mailbox = file is null ? null : Over(kernel, file);
        mailbox?.Text = "";
        return mailbox;
    }

    /// <summary>Takes over the file of one; null if it cannot be mapped.</summary>
    public static Mailbox? Over(Kernel kernel, SafeFileHandle file)
    {
        if (kernel.Map(new(0, Kernel.PageBytes), MapKind.ReadOnlyFile, out AddressRange page, file) == Errno.None)
        {
            return new Mailbox(kernel, file, page);
        }

        file.Dispose();
        return null;
    }

    /// <summary>Sleeps until a count may no longer have a value. False if it cannot.</summary>
    public bool AwaitChange(MailCount count, int value) => Kernel.AwaitSharedChange(page.Start + (int)count, value);

    /// <summary>Closes the file at once. A thread that waits can go on doing so until <see cref="Dispose"/>.</summary>
    public void Close() => file.Dispose();

    public void Dispose()
    {
        Close();
        kernel.Unmap(page);
    }

    private int Read(int at)
    {
        Span<int> word = [0];
        kernel.ReadAt(file, MemoryMarshal.AsBytes(word), at, out _);
        return word[0];
    }

    private void Write(int at, ReadOnlySpan<byte> bytes)
    {
        fixed (byte* first = bytes)
        {
            kernel.WriteAt(file, new AddressRange((long)first, bytes.Length), at);
        }
    }
}
