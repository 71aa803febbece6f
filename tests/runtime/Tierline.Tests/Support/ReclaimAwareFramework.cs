using System.Reflection;
using Xunit.Abstractions;
using Xunit.Sdk;

namespace Tierline.Tests.Support;

/// <summary>Runs each test as an <see cref="UndisturbedTestCase"/>.</summary>
public sealed class ReclaimAwareFramework(IMessageSink diagnostics) : XunitTestFramework(diagnostics)
{
    protected override ITestFrameworkExecutor CreateExecutor(AssemblyName assemblyName) =>
        new Executor(assemblyName, SourceInformationProvider, DiagnosticMessageSink);

    private sealed class Executor(AssemblyName name, ISourceInformationProvider sources, IMessageSink diagnostics)
        : XunitTestFrameworkExecutor(name, sources, diagnostics)
    {
        protected override void RunTestCases(
            IEnumerable<IXunitTestCase> testCases, IMessageSink executionMessageSink, ITestFrameworkExecutionOptions options) =>
            base.RunTestCases([.. testCases.Select(test => new UndisturbedTestCase(test))], executionMessageSink, options);
    }
}
