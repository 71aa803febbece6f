using System.Text;
using CsCheck;
using Tierline.Platform;

namespace Tierline.Tests.Platform;

public sealed class SmapsParserTests
{
    private static readonly byte[] Text = Encoding.UTF8.GetBytes($"""
        100000000000-100000400000 rw-s 00000000 fe:00 7    /var/tmp/{new string('x', 300)} Referenced: 9 kB (deleted)
        Size:               4096 kB
        Rss:                4096 kB
        Shared_Dirty:          4 kB
        Private_Dirty:         8 kB
        Referenced:         2048 kB
        AnonHugePages:         0 kB
        FilePmdMapped:      2048 kB
        VmFlags: rd wr sh
        ffffffffff600000-ffffffffff601000 --xp 00000000 00:00 0    [vsyscall]
        Referenced:            4 kB
        VmFlags: ex
        200000000000-200000400000 rw-p 00000000 00:00 0
        Rss:                4096 kB

        """);

    [Fact]
    public void Only_whole_entries_are_reported_however_the_text_is_cut() => Seeded.Check(Gen.Int[1, 200], 50, size =>
    {
        var expected = new Mapping(new AddressRange(0x100000000000, 4 * MiB))
        {
            ResidentBytes = 4 * MiB,
            ReferencedBytes = 2 * MiB,
            DirtyBytes = 12 << 10,
            HugeBytes = 2 * MiB,
        };

        Assert.Equal([expected], Parse(Text, size));
    });

    [Fact]
    public void Damaged_text_gives_no_impossible_mapping() =>
        Seeded.Check(Gen.Select(Gen.Int[0, Text.Length - 1], Gen.Byte).Array[1, 30], 500, damage =>
    {
        byte[] text = [.. Text];
        Array.ForEach(damage, change => text[change.Item1] = change.Item2);

        Assert.All(Parse(text, 97), mapping => Assert.True(mapping is { Range.Length: > 0, ReferencedBytes: >= 0 }));
    });

    private static List<Mapping> Parse(byte[] text, int pieceSize)
    {
        var parser = new SmapsParser();
        List<Mapping> mappings = [];
        foreach (byte[] piece in text.Chunk(pieceSize))
        {
            parser.Feed(piece, mappings);
        }

        return mappings;
    }
}
