namespace Tierline.Platform;

/// <summary>The machine code of <c>Helper/helper.c</c> in a mapping of its own, followed by memory for it to work in.</summary>
/// <remarks>That memory is never the C library's or the GC's, since a pause may be moving those.</remarks>
internal sealed unsafe class HelperCode : IDisposable
{
    /// <summary>The room for the code, after which it finds its state whatever the size of a page.</summary>
    public const int CodeBytes = 65_536;

    private static byte[]? _bytes;

    private readonly Kernel _kernel;
    private readonly AddressRange _mapping;

    private HelperCode(Kernel kernel, AddressRange mapping) => (_kernel, _mapping) = (kernel, mapping);

    public static byte[] Bytes => _bytes ??= ReadBytes();

    public long Entry => _mapping.Start;

    public AddressRange Workspace => AddressRange.Between(_mapping.Start + CodeBytes, _mapping.End);

    public static Errno Load(Kernel kernel, long workspaceBytes, out HelperCode? code)
    {
        code = null;
        var wanted = new AddressRange(0, CodeBytes + AddressRange.AlignUp(workspaceBytes, Kernel.PageBytes));
        Errno error = kernel.Map(wanted, MapKind.Anonymous, out AddressRange mapping);
        if (error != Errno.None)
        {
            return error;
        }

        Bytes.CopyTo(new Span<byte>((void*)mapping.Start, CodeBytes));
        if ((error = kernel.MakeExecutable(mapping with { Length = CodeBytes })) == Errno.None)
        {
            code = new HelperCode(kernel, mapping);
        }
        else
        {
            kernel.Unmap(mapping);
        }

        return error;
    }

    public void Dispose() => _kernel.Unmap(_mapping);

    private static byte[] ReadBytes()
    {
        using Stream stream = typeof(HelperCode).Assembly.GetManifestResourceStream(Kernel.IsArm64 ? "arm64.bin" : "x64.bin")!;
        byte[] bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return bytes;
    }
}
