using System.Reflection;
using Tierline.Platform;

namespace Tierline.Agent;

/// <summary>Finds the type whose record is at an address, which may be stale or no record at all.</summary>
/// <remarks>
/// The runtime would crash if it were handed a wrong address. So the record is only read through <c>/proc/self/mem</c>, the
/// type that it seems to describe is looked up by reflection, and that is believed if its own handle is the address.
/// </remarks>
internal sealed class TypeNames(ProcessWords memory)
{
    // The words of a method table, as the runtime's data contract has them.
    private const int FlagsWord = 0, TokenWord = 1, ModuleWord = 3, CanonicalWord = 5, ArgumentsWord = 6, Words = 7;
    private const long CategoryMask = 0xC_0000, ArrayCategory = 0x8_0000;
    private const int TypeTable = 0x0200_0000, DeepestNesting = 8;

    private readonly Dictionary<long, Module> _modules = ListModules();
    private readonly Dictionary<long, Type?> _types = [];

    /// <summary>As C# writes it, with namespaces but for those of its arguments.</summary>
    public static string Describe(Type type) => Describe(type, isQualified: true);

    /// <summary>Null if there is none, or it is an array of several dimensions.</summary>
    public Type? At(long address) => At(address, depth: 0);

    private static string Describe(Type type, bool isQualified)
    {
        static string Path(Type each) => (each.DeclaringType is { } outer ? $"{Path(outer)}." : "") + each.Name.Split('`')[0];

        return type.IsArray ? $"{Describe(type.GetElementType()!, isQualified)}[]"
            : (isQualified && type.Namespace is { } space ? $"{space}." : "") + Path(type) + (type.IsGenericType
                ? $"<{string.Join(", ", type.GenericTypeArguments.Select(each => Describe(each, isQualified: false)))}>"
                : "");
    }

    private static Dictionary<long, Module> ListModules()
    {
        FieldInfo? handle = typeof(object).Module.GetType().GetField("m_pData", BindingFlags.Instance | BindingFlags.NonPublic);
        Dictionary<long, Module> modules = [];
        foreach (Assembly assembly in AppDomain.CurrentDomain.GetAssemblies().Where(assembly => !assembly.IsDynamic))
        {
            if (handle?.GetValue(assembly.ManifestModule) is nint address)
            {
                modules[address] = assembly.ManifestModule;
            }
        }

        return modules;
    }

    private Type? At(long address, int depth)
    {
        if (!_types.TryGetValue(address, out Type? type) && depth < DeepestNesting)
        {
            try
            {
                type = Guess(address, depth) is { } guess && guess.TypeHandle.Value == address ? guess : null;
            }
            catch (Exception error) when (error is ArgumentException or TypeLoadException or BadImageFormatException
                or IOException)
            {
                // The words only looked like a record.
            }

            _types[address] = type;
        }

        return type;
    }

    private Type? Guess(long address, int depth)
    {
        Span<long> table = stackalloc long[Words];
        if (!memory.TryRead(address, table))
        {
            return null;
        }

        if ((table[FlagsWord] & CategoryMask) == ArrayCategory)
        {
            return At(table[ArgumentsWord], depth + 1)?.MakeArrayType();
        }

        // Before .NET 9 an instantiation names the module that loaded it. The form whose code it shares names the one it is from.
        long shared = table[CanonicalWord];
        long module = (shared & 3) != 0 ? Word((shared & ~3L) + (ModuleWord * sizeof(long))) : table[ModuleWord];
        int row = (int)((uint)table[TokenWord] >> (Environment.Version.Major < 9 ? 16 : 8));
        Type? type = row > 1 ? _modules.GetValueOrDefault(module)?.ResolveType(TypeTable | row) : null;
        return type is { IsGenericTypeDefinition: true } ? Instantiate(type, table[ArgumentsWord], depth) : type;
    }

    // There is a dictionary for each generic ancestor, with their count just before them. The last begins with its own arguments.
    private Type? Instantiate(Type definition, long dictionaries, int depth)
    {
        int count = (ushort)(Word(dictionaries - sizeof(long)) >> 32);
        long own = Word(dictionaries + ((count - 1) * sizeof(long)));
        Type[] arguments = [.. definition.GetGenericArguments()
            .Select((_, index) => At(Word(own + (index * sizeof(long))), depth + 1)).OfType<Type>()];
        return arguments.Length == definition.GetGenericArguments().Length ? definition.MakeGenericType(arguments) : null;
    }

    private long Word(long address)
    {
        Span<long> word = [0];
        return memory.TryRead(address, word) ? word[0] : 0;
    }
}
