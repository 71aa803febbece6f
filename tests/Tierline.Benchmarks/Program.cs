using Tierline.Benchmarks;

// --quick only shows that the benchmarks run; its figures mean nothing.
bool quick = args.Contains("--quick");
Sandbox.DropPrivileges();
Sandbox.Refuse(Sandbox.RefusedInContainers);
var size = quick ? new Size(128 * MiB, TimeSpan.FromMilliseconds(500), Rounds: 1) : new Size(2 * GiB, TimeSpan.FromSeconds(5), Rounds: 5);
DemotionBenchmark.Run(size);
PromotionBenchmark.Run(size);
