using System.Runtime.InteropServices;

namespace Bystander;

internal static unsafe class Monitoring
{
    /// <summary>Lists the exceptions that any thread throws while memory leaves, is used again, and is freed.</summary>
    public static void OfExceptions()
    {
        AppDomain.CurrentDomain.FirstChanceException += (_, thrown) => Console.WriteLine(thrown.Exception);
        for (int round = 0; round < 2; round++)
        {
            (nint start, int length) = Disk.Filled(24);
            Disk.Await((start, length));
            Console.WriteLine(Native.Bytes(start, length).Count((byte)7) / Native.MiB);
            NativeMemory.AlignedFree((void*)start);
        }
    }
}
