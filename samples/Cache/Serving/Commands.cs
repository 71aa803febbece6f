using System.Buffers;
using System.IO.Pipelines;
using System.Text;
using Cache.Resp;
using Tierline.Caching;

namespace Cache.Serving;

/// <summary>Carries out requests.</summary>
internal sealed class Commands(TieredCache store, Info info)
{
    private const int MaxNameBytes = 32, PrefetchedKeys = 32;

    /// <summary>Writes the reply to a request. False if the connection is to be closed after it.</summary>
    public ValueTask<bool> ExecuteAsync(Request request, Session session, PipeWriter output)
    {
        Span<char> name = stackalloc char[MaxNameBytes];
        Ascii.ToUpper(request[0], name, out int length);
        name = name[..length];
        int arguments = request.Count - 1;
        switch (length == request[0].Length ? name : [])
        {
            case "GET" when arguments == 1:
                Get(request[1], session, output);
                break;
            case "SET" when arguments >= 2:
                Set(request, output);
                break;
            case "MGET" when arguments >= 1:
                return GetManyAsync(request, session, output);
            case "DEL" or "UNLINK" when arguments >= 1:
                output.WriteInteger(CountKeys(request, store.Remove));
                break;
            case "EXISTS" when arguments >= 1:
                output.WriteInteger(CountKeys(request, store.Contains));
                break;
            case "DBSIZE" when arguments == 0:
                output.WriteInteger(store.GetStatistics().Count);
                break;
            case "INFO":
                output.WriteText(info.Describe(request), session);
                break;
            case "HELLO":
                Hello.Answer(request, session, output);
                break;
            case "PING" when arguments == 0:
                output.Write("+PONG\r\n"u8);
                break;
            case "PING" or "ECHO" when arguments == 1:
                output.WriteBulk(request[1]);
                break;
            case "QUIT":
                output.WriteOk();
                return new(false);
            case "POST" or "HOST:":
                // A web page can make a browser post to a local port, and the lines of the body would be run as commands.
                throw new ProtocolException("this is not an HTTP server; connect with a Redis client");
            case "GET" or "SET" or "MGET" or "DEL" or "UNLINK" or "EXISTS" or "DBSIZE" or "PING" or "ECHO":
                output.WriteError($"ERR wrong number of arguments for '{name.ToString().ToLowerInvariant()}' command");
                break;
            default:
                string shown = Encoding.ASCII.GetString(request[0][..Math.Min(request[0].Length, MaxNameBytes)]);
                output.WriteError($"ERR unknown command '{shown}'");
                break;
        }

        return new(true);
    }

    private static int CountKeys(Request request, Func<ReadOnlySpan<byte>, bool> counts) =>
        Enumerable.Range(1, request.Count - 1).Count(index => counts(request[index]));

    private void Get(ReadOnlySpan<byte> key, Session session, PipeWriter output)
    {
        if (!store.TryRead(key, output, static (value, output) => output.WriteBulk(value)))
        {
            output.WriteNull(session);
        }
    }

    // A short request can ask for gigabytes, so the reply is sent as it is made.
    private async ValueTask<bool> GetManyAsync(Request request, Session session, PipeWriter output)
    {
        output.WriteArrayStart(request.Count - 1);
        bool isOpen = true;
        for (int index = 1; index < request.Count && isOpen; index++)
        {
            // The values that are on disk are read together, some keys at a time.
            for (int ahead = index; index % PrefetchedKeys == 1 && ahead < Math.Min(request.Count, index + PrefetchedKeys);
                ahead++)
            {
                store.Prefetch(request[ahead]);
            }

            Get(request[index], session, output);
            isOpen = await output.FlushIfFullAsync();
        }

        return isOpen;
    }

    private void Set(Request request, PipeWriter output)
    {
        if (request.Count > 3)
        {
            output.WriteError("ERR syntax error: SET takes a key and a value, and no options such as EX or NX");
        }
        else if (request[1].Length > TieredCache.MaxKeyBytes)
        {
            output.WriteError($"ERR too many bytes in a key; the limit is {TieredCache.MaxKeyBytes}");
        }
        else if (store.TrySet(request[1], request[2]))
        {
            output.WriteOk();
        }
        else
        {
            TieredCacheStatistics held = store.GetStatistics();
            output.WriteError(
                $"OOM no room for the value, with {held.SizeBytes} of {held.SizeLimit} bytes held; " +
                "delete keys, raise --capacity, or check the space left on the slow tier");
        }
    }
}
