using System.Globalization;
using Lucene.Net.Documents;
using Lucene.Net.Index;
using Lucene.Net.Search;
using Lucene.Net.Store;
using Lucene.Net.Util;

namespace Service;

/// <summary>A Lucene.NET index in memory, of documents of 4 KB that are searched by their key.</summary>
internal sealed class Documents : Data, IDisposable
{
    private const int Letters = 4096;

    private readonly RAMDirectory _directory = new();
    private IndexWriter? _writer;
    private IndexSearcher? _searcher;

    public override Task Add(int key)
    {
        _writer ??= new IndexWriter(_directory, new IndexWriterConfig(LuceneVersion.LUCENE_48, analyzer: null));
        _writer.AddDocument(
            new Document { new StringField("key", $"{key}", Field.Store.NO), new StoredField("body", BodyOf(key)) });
        return Task.CompletedTask;
    }

    public override void Seal()
    {
        _writer?.Dispose();
        (_writer, _searcher) = (null, new IndexSearcher(DirectoryReader.Open(_directory)));
    }

    public override Task<object?> Read(int key)
    {
        ScoreDoc[] hits = _searcher!.Search(new TermQuery(new Term("key", $"{key}")), 1).ScoreDocs;
        string body = hits is [var hit] ? _searcher.Doc(hit.Doc).Get("body", CultureInfo.InvariantCulture) : "";
        return Checked(body, body == BodyOf(key));
    }

    public void Dispose() => _directory.Dispose();

    private static string BodyOf(int key) => Product.TextOf(key, Letters);
}
