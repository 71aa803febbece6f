using System.Reflection;
using Tierline.Platform;

namespace Tierline.Testing;

/// <summary>Every method of the kernel and every advice, so that a new one is tested without being listed.</summary>
public sealed class KernelCalls() : TheoryData<string>(typeof(Kernel)
    .GetMethods(BindingFlags.Public | BindingFlags.Instance | BindingFlags.DeclaredOnly)
    .Where(method => !method.IsSpecialName && method.Name != nameof(Kernel.Advise))
    .Select(method => method.Name)
    .Union(Enum.GetNames<Advice>()));
