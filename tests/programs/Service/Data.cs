namespace Service;

/// <summary>What the service holds: records that are loaded in order, and whose contents follow from their keys.</summary>
internal abstract class Data
{
    public static Data Of(string kind, WebApplicationBuilder builder) => kind switch
    {
        "nothing" => new Nothing(),
        "dictionary" => new Products(),
        "cache" => new CachedProducts(),
        "orleans" => new Shelves(builder),
        "lucene" => new Documents(),
        "roslyn" => new SyntaxTrees(),
        "duckdb" => new Tables(),
        "rocksdb" => new BlockCache(),
        "skia" => new Bitmaps(),
        "blocks" => new Blocks(),
        _ => throw new ArgumentException($"There is no data of the kind '{kind}'."),
    };

    public abstract Task Add(int key);

    /// <summary>All records have been added.</summary>
    public virtual void Seal()
    {
    }

    /// <summary>Reads a record as a request would. Null if it is not what was added.</summary>
    public abstract Task<object?> Read(int key);

    /// <summary>Compares all of a record, where a request reads only a part.</summary>
    public virtual async Task<bool> IsIntact(int key) => await Read(key) is not null;

    protected static Task<object?> Checked(object value, bool isRight) => Task.FromResult(isRight ? value : null);
}
