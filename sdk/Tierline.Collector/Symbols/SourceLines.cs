using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;
using System.Reflection.PortableExecutable;

namespace Tierline.Collector.Symbols;

/// <summary>Reads a module's portable symbols, embedded or beside it.</summary>
internal static class SourceLines
{
    /// <summary>Null if there are none that fit. A site without a line is still a site.</summary>
    public static (string File, int Line)? Find(string module, int methodToken, int ilOffset)
    {
        try
        {
            using var image = new PEReader(File.OpenRead(module));
            if (!image.TryOpenAssociatedPortablePdb(
                module, path => File.Exists(path) ? File.OpenRead(path) : null, out MetadataReaderProvider? provider, out _))
            {
                return null;
            }

            using (provider)
            {
                MetadataReader symbols = provider!.GetMetadataReader();
                SequencePoint point = symbols.GetMethodDebugInformation(MetadataTokens.MethodDefinitionHandle(methodToken))
                    .GetSequencePoints().LastOrDefault(each => !each.IsHidden && each.Offset <= ilOffset);
                return point.Document.IsNil
                    ? null
                    : (symbols.GetString(symbols.GetDocument(point.Document).Name).Split('/', '\\')[^1], point.StartLine);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or BadImageFormatException
            or ArgumentException)
        {
            return null;
        }
    }
}
