[assembly: AssemblyTrait("Suite", "Slow")]
