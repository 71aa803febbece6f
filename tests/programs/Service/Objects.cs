using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.Extensions.Caching.Memory;

namespace Service;

internal sealed class Nothing : Data
{
    public override Task Add(int key) => Task.CompletedTask;

    public override Task<object?> Read(int key) => Checked(Enumerable.Range(key, 10).Select(Product.Of).ToArray(), isRight: true);
}

internal sealed class Products : Data
{
    private readonly Dictionary<int, Product> _products = [];

    public override Task Add(int key) => Task.FromResult(_products[key] = Product.Of(key));

    public override Task<object?> Read(int key) => Checked(_products[key], _products[key] == Product.Of(key));
}

internal sealed class CachedProducts : Data, IDisposable
{
    private readonly MemoryCache _cache = new(new MemoryCacheOptions());

    public override Task Add(int key) => Task.FromResult(_cache.Set(key, Product.Of(key)));

    public override Task<object?> Read(int key) =>
        _cache.Get<Product>(key) is { } product ? Checked(product, product == Product.Of(key)) : Task.FromResult<object?>(null);

    public void Dispose() => _cache.Dispose();
}

/// <summary>Parsed files of 150 methods, of which a request asks for one method.</summary>
internal sealed class SyntaxTrees : Data
{
    private const int Methods = 150;

    private readonly List<SyntaxTree> _trees = [];

    public override Task Add(int key)
    {
        _trees.Add(CSharpSyntaxTree.ParseText(SourceOf(key)));
        return Task.CompletedTask;
    }

    public override Task<object?> Read(int key)
    {
        int method = Random.Shared.Next(Methods);
        string text = _trees[key].GetCompilationUnitRoot().Members[0].ChildNodes().ElementAt(method).ToFullString();
        return Checked(text, text == MethodOf(key, method));
    }

    public override Task<bool> IsIntact(int key) => Task.FromResult(
        _trees[key].GetRoot().ToFullString() == SourceOf(key) && _trees[key].GetText().ToString() == SourceOf(key));

    private static string SourceOf(int key) =>
        $"class C{key}\n{{\n{string.Concat(Enumerable.Range(0, Methods).Select(method => MethodOf(key, method)))}}}\n";

    private static string MethodOf(int key, int method) =>
        $"    int M{key}x{method}(int a{key}, int b) {{ return a{key} > {(key * Methods) + method} ? b * {method} : a{key}; }}\n";
}
