using System.Reflection;
using Xunit.Abstractions;
using Xunit.Sdk;

namespace Tierline.Tests.Support;

/// <summary>Runs the tests that have the trait <c>Needs=NoReclaim</c> as <see cref="UndisturbedTestCase"/>.</summary>
public sealed class ReclaimAwareFramework(IMessageSink diagnostics) : XunitTestFramework(diagnostics)
{
    protected override ITestFrameworkExecutor CreateExecutor(AssemblyName assemblyName) =>
        new Executor(assemblyName, SourceInformationProvider, DiagnosticMessageSink);

    private sealed class Executor(AssemblyName name, ISourceInformationProvider sources, IMessageSink diagnostics)
        : XunitTestFrameworkExecutor(name, sources, diagnostics)
    {
        protected override void RunTestCases(
            IEnumerable<IXunitTestCase> testCases, IMessageSink executionMessageSink, ITestFrameworkExecutionOptions options) =>
            base.RunTestCases([.. testCases.Select(Wrap)], executionMessageSink, options);

        private static IXunitTestCase Wrap(IXunitTestCase test) =>
            test.Traits.GetValueOrDefault("Needs")?.Contains("NoReclaim") == true ? new UndisturbedTestCase(test) : test;
    }
}
