using System.Buffers;
using System.Text;
using Cache.Resp;

namespace Cache.Serving;

/// <summary><c>HELLO [protocol [AUTH user password] [SETNAME name]]</c>, with which clients begin.</summary>
internal static class Hello
{
    public static void Answer(Request request, Session session, IBufferWriter<byte> output)
    {
        if (FindError(request) is { } error)
        {
            output.WriteError(error);
            return;
        }

        session.Protocol = request.Count > 1 ? request[1][0] - '0' : session.Protocol;
        (string Name, object Value)[] facts =
        [
            ("server", "redis"), ("version", Info.Version), ("proto", (long)session.Protocol), ("id", session.Id),
            ("mode", "standalone"), ("role", "master"),
        ];
        output.WriteMapStart(facts.Length + 1, session);
        foreach ((string name, object value) in facts)
        {
            output.WriteBulk(Encoding.ASCII.GetBytes(name));
            if (value is long number)
            {
                output.WriteInteger(number);
            }
            else
            {
                output.WriteBulk(Encoding.ASCII.GetBytes((string)value));
            }
        }

        output.WriteBulk("modules"u8);
        output.WriteArrayStart(0);
    }

    // As in a Redis with no password, the default user may give any. A name is taken and not kept.
    private static string? FindError(Request request)
    {
        if (request.Count > 1 && request[1] is not [(byte)'2' or (byte)'3'])
        {
            return "NOPROTO unsupported protocol version; this server speaks 2 and 3";
        }

        for (int at = 2, words; at < request.Count; at += words)
        {
            words = Ascii.EqualsIgnoreCase(request[at], "AUTH") ? 3 : Ascii.EqualsIgnoreCase(request[at], "SETNAME") ? 2 : 0;
            if (words == 0 || at + words > request.Count)
            {
                return "ERR syntax error: the options of HELLO are AUTH user password, and SETNAME name";
            }

            if (words == 3 && !request[at + 1].SequenceEqual("default"u8))
            {
                return "WRONGPASS this server has no user but 'default', and no password";
            }
        }

        return null;
    }
}
