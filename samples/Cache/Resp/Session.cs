namespace Cache.Resp;

/// <summary>What a connection has agreed on.</summary>
/// <param name="id">Its number, which no other has.</param>
internal sealed class Session(long id)
{
    public long Id => id;

    /// <summary>2, until HELLO says otherwise.</summary>
    public int Protocol { get; set; } = 2;
}
