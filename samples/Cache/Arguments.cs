using System.Net;

namespace Cache;

internal sealed record Arguments(IPEndPoint Address, long CapacityBytes, bool IsPlain);
