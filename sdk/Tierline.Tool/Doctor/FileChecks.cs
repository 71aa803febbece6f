using Microsoft.Win32.SafeHandles;
using Tierline.Platform;

namespace Tierline.Tool.Doctor;

/// <summary>The calls with which the storage tier makes its files, tried in the directory that it would use.</summary>
internal static class FileChecks
{
    public static IEnumerable<Check> Run(Kernel kernel, string directory)
    {
        const string NoTier = "There is no storage tier.";
        Errno nameless = kernel.CreateNameless(directory, out SafeFileHandle? file);
        Errno made = nameless is Errno.NotSupported or Errno.IsDirectory or Errno.Invalid
            ? kernel.CreateAndUnlink(directory, out file)
            : nameless;
        using (file)
        {
            yield return nameless == Errno.None
                ? new("O_TMPFILE", true, $"makes a file without a name in {directory}")
                : new(
                    "O_TMPFILE", false, $"{nameless.Describe()} in {directory}",
                    made == Errno.None ? "Little: a crash just as a file is made leaves it behind." : NoTier,
                    Remedies.ChooseDirectory);

            // Passing the limit is a fatal signal, so it is not tried.
            bool isLimited = Kernel.MaxFileBytes() < Kernel.PageBytes;
            Errno error = file is null ? made : isLimited ? Errno.OverQuota : kernel.ReserveSpace(file, 0, Kernel.PageBytes);
            yield return error == Errno.None
                ? new("fallocate", true, "reserves disk space")
                : new(
                    "fallocate", false, file is null ? "there is no file to try it on" : $"{error.Describe()} in {directory}",
                    NoTier,
                    isLimited ? "Raise ulimit -f."
                        : file is not null && error == Errno.NotPermitted ? Remedies.Allow("fallocate")
                        : Remedies.ChooseDirectory);
        }
    }
}
