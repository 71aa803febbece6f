using Tierline.Benchmarks;

// --quick only shows that the benchmarks run; its figures mean nothing.
bool quick = args.Contains("--quick");
string[] named = [.. args.Where(arg => arg != "--quick")], known = ["policies", "demotion", "promotion"];
if (named.Except(known).Any())
{
    Console.Error.WriteLine($"Name any of {string.Join(", ", known)}, or none for all. Add --quick for a short run.");
    return 2;
}

if (Wanted("policies"))
{
    PolicyBenchmark.Run(quick);
}

Sandbox.DropPrivileges();
Sandbox.Refuse(Sandbox.RefusedInContainers);
var size = quick
    ? new Size(128 * MiB, TimeSpan.FromMilliseconds(500), Rounds: 1)
    : new Size(2 * GiB, TimeSpan.FromSeconds(5), Rounds: 5);
if (Wanted("demotion"))
{
    DemotionBenchmark.Run(size);
}

if (Wanted("promotion"))
{
    PromotionBenchmark.Run(size);
}

return 0;

bool Wanted(string name) => named.Length == 0 || named.Contains(name);
