using System.ComponentModel;
using System.Runtime.InteropServices;
using FASTER.core;
using Microsoft.Win32.SafeHandles;

namespace Cache.Benchmarks;

/// <summary>One file with O_DIRECT. FASTER's own device for Linux uses the page cache, which would be free DRAM.</summary>
internal sealed unsafe partial class DirectDevice : StorageDeviceBase
{
    private const int SetFlags = 4, ReadsInFlight = 8;

    private readonly SafeFileHandle _file;

    public DirectDevice(string path)
        : base(path, sectorSize: 512, Devices.CAPACITY_UNSPECIFIED)
    {
        ThreadPool.SetMinThreads(Math.Max(ReadsInFlight, Environment.ProcessorCount), 1);
        _file = File.OpenHandle(path, FileMode.CreateNew, FileAccess.ReadWrite);
        int direct = RuntimeInformation.ProcessArchitecture == Architecture.Arm64 ? 0x10000 : 0x4000;
        if (Fcntl(_file, SetFlags, direct) != 0)
        {
            throw new Win32Exception(Marshal.GetLastPInvokeError(), $"{path} is on a file system without O_DIRECT.");
        }
    }

    public override void ReadAsync(
        int segmentId, ulong sourceAddress, nint destinationAddress, uint readLength, DeviceIOCompletionCallback callback,
        object context) =>
        ThreadPool.QueueUserWorkItem(_ =>
        {
            var room = new Span<byte>((void*)destinationAddress, (int)readLength);
            callback(0, (uint)RandomAccess.Read(_file, room, Offset(segmentId, sourceAddress)), context);
        });

    public override void WriteAsync(
        nint sourceAddress, int segmentId, ulong destinationAddress, uint numBytesToWrite, DeviceIOCompletionCallback callback,
        object context) =>
        ThreadPool.QueueUserWorkItem(_ =>
        {
            var bytes = new ReadOnlySpan<byte>((void*)sourceAddress, (int)numBytesToWrite);
            RandomAccess.Write(_file, bytes, Offset(segmentId, destinationAddress));
            callback(0, numBytesToWrite, context);
        });

    public override void RemoveSegmentAsync(int segment, AsyncCallback callback, IAsyncResult result) =>
        throw new NotSupportedException("The benchmark never truncates the log.");

    public override void Dispose() => _file.Dispose();

    [LibraryImport("libc", EntryPoint = "fcntl", SetLastError = true)]
    private static partial int Fcntl(SafeFileHandle file, int command, int argument);

    private long Offset(int segment, ulong address) => (segment * SegmentSize) + (long)address;
}
