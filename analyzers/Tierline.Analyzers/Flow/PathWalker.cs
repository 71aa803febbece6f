using Microsoft.CodeAnalysis.FlowAnalysis;

namespace Tierline.Analyzers.Flow;

/// <summary>Takes every path through a function's control-flow graph, until no block is reached in a state that is new.</summary>
/// <remarks>
/// A call may throw, but that is followed only into the function's own handlers. A <c>throw</c> is also followed out of it.
/// </remarks>
internal sealed class PathWalker(
    ControlFlowGraph graph, Interpreter interpreter, Conditions conditions, CancellationToken cancellation)
{
    private const int MaxSteps = 20_000;

    private int _steps;

    /// <summary>False if there are too many paths to say anything.</summary>
    public bool TryWalk()
    {
        Walk(graph.Root, [new PathState()]);
        return _steps <= MaxSteps;
    }

    // Returns the states at the end of a finally block.
    private List<PathState> Walk(ControlFlowRegion region, IEnumerable<PathState> entering)
    {
        HashSet<(int, PathState)> seen = [];
        Stack<(int Block, PathState Path)> waiting = new(entering.Select(path => (region.FirstBlockOrdinal, path)));
        List<PathState> leaving = [];
        while (waiting.Count > 0 && ++_steps <= MaxSteps)
        {
            cancellation.ThrowIfCancellationRequested();
            (int ordinal, PathState path) = waiting.Pop();
            if (ordinal < region.FirstBlockOrdinal || ordinal > region.LastBlockOrdinal || !seen.Add((ordinal, path)))
            {
                continue;
            }

            BasicBlock block = graph.Blocks[ordinal];
            if (block.Kind == BasicBlockKind.Exit)
            {
                interpreter.End(path);
                continue;
            }

            foreach ((ControlFlowBranch branch, PathState next) in Run(block, path.Copy(), waiting))
            {
                if (branch.Semantics is ControlFlowBranchSemantics.Throw or ControlFlowBranchSemantics.Rethrow)
                {
                    Throw(block, next, waiting, leavesFunction: branch.Semantics == ControlFlowBranchSemantics.Throw);
                }
                else if (branch.Destination is { } destination)
                {
                    Follow(branch, next).ForEach(arrived => waiting.Push((destination.Ordinal, arrived)));
                }
                else if (ordinal == region.LastBlockOrdinal)
                {
                    leaving.Add(next);
                }
            }
        }

        return leaving;
    }

    private IEnumerable<(ControlFlowBranch, PathState)> Run(BasicBlock block, PathState path, Stack<(int, PathState)> waiting)
    {
        bool isGuarded = Enclosing(block).Any(IsCaught);
        Value? last = null;
        foreach (IOperation operation in block.BranchValue is null ? block.Operations : block.Operations.Add(block.BranchValue))
        {
            // What a statement was to make does not exist if it throws; what it hands on or disposes is gone all the same.
            PathState? thrown = isGuarded && operation.DescendantsAndSelf().Any(Uses.RunsOtherCode) ? path : null;
            thrown = thrown is not null && operation.DescendantsAndSelf().Any(Interpreter.MakesBuffer) ? path.Copy() : thrown;
            last = interpreter.Run(operation, path);
            if (thrown is not null)
            {
                Throw(block, thrown.Copy(), waiting, leavesFunction: false);
            }
        }

        if (block.ConditionalSuccessor is { } taken && block.BranchValue is { } condition)
        {
            bool takenIf = block.ConditionKind == ControlFlowConditionKind.WhenTrue;
            foreach ((ControlFlowBranch branch, bool outcome) in new[] { (taken, takenIf),
                (block.FallThroughSuccessor!, !takenIf) })
            {
                PathState next = path.Copy();
                if (last?.Role != (outcome ? Role.False : Role.True) && conditions.TryAssume(condition, outcome, next))
                {
                    yield return (branch, next);
                }
            }
        }
        else if (block.FallThroughSuccessor is { } branch)
        {
            Interpreter.Return(branch.Semantics == ControlFlowBranchSemantics.Return ? last : null, path);
            yield return (branch, path);
        }
    }

    private List<PathState> Follow(ControlFlowBranch branch, PathState path)
    {
        List<PathState> paths =
            branch.FinallyRegions.Aggregate((List<PathState>)[path], (entering, region) => Walk(region, entering));
        foreach (object gone in branch.LeavingRegions.SelectMany(
            region => region.CaptureIds.Cast<object>().Concat(region.Locals)))
        {
            paths.ForEach(each => each[gone] = null);
        }

        return paths;
    }

    private void Throw(BasicBlock block, PathState path, Stack<(int, PathState)> waiting, bool leavesFunction)
    {
        path.All<Outliving, Value>().ForEach(value => path[value.Key] = null);
        List<PathState> paths = [path];
        foreach (ControlFlowRegion attempt in Enclosing(block).Where(region => region.Kind == ControlFlowRegionKind.Try))
        {
            IEnumerable<ControlFlowRegion> handlers = attempt.EnclosingRegion!.NestedRegions.Skip(1);
            if (!IsCaught(attempt))
            {
                paths = Walk(handlers.First(), paths);
                continue;
            }

            leavesFunction = false;
            foreach (ControlFlowRegion handler in handlers)
            {
                paths.ForEach(each => waiting.Push((handler.FirstBlockOrdinal, each.Copy())));
            }

            paths = handlers.Any(
                handler => handler is { Kind: ControlFlowRegionKind.Catch, ExceptionType.Name: "Exception" or "Object" })
                ? []
                : paths;
        }

        (leavesFunction ? paths : []).ForEach(interpreter.End);
    }

    private static bool IsCaught(ControlFlowRegion region) =>
        region is { Kind: ControlFlowRegionKind.Try, EnclosingRegion.Kind: ControlFlowRegionKind.TryAndCatch };

    private static IEnumerable<ControlFlowRegion> Enclosing(BasicBlock block)
    {
        for (ControlFlowRegion? region = block.EnclosingRegion; region is not null; region = region.EnclosingRegion)
        {
            yield return region;
        }
    }
}
