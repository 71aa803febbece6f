// The doctor's tests refuse calls and make up machines, which cannot be done from the command line.
[assembly: System.Runtime.CompilerServices.InternalsVisibleTo("Tierline.Tool.Tests")]
