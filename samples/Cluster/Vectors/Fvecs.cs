using System.Buffers.Binary;
using System.Numerics.Tensors;

namespace Cluster.Vectors;

/// <summary>The .fvecs format: each row is a 32-bit count of dimensions and then that many floats, all little-endian.</summary>
internal static class Fvecs
{
    /// <summary>Checks all that can be checked before the file is loaded.</summary>
    /// <exception cref="InvalidDataException">It is not an .fvecs file, or is past the limits.</exception>
    public static int ReadDimensions(FileInfo file)
    {
        if (file.Length is < sizeof(int) or > Limits.FileBytes)
        {
            throw new InvalidDataException(
                $"it has {file.Length} bytes, and must hold from one vector to {Limits.FileBytes >> 30} GiB of them");
        }

        using var reader = new BinaryReader(file.OpenRead());
        int dimensions = reader.ReadInt32();
        if (dimensions is < 1 or > Limits.Dimensions)
        {
            throw new InvalidDataException(BinaryPrimitives.ReverseEndianness(dimensions) is >= 1 and <= Limits.Dimensions
                ? "it is big-endian, and .fvecs is little-endian"
                : $"it starts with {dimensions} where .fvecs has a count of dimensions, from 1 to {Limits.Dimensions}; "
                    + "text, .npy and compressed files must be converted first");
        }

        int rowBytes = (dimensions + 1) * sizeof(float);
        return file.Length % rowBytes == 0
            ? dimensions
            : throw new InvalidDataException(
                $"it ends {file.Length % rowBytes} bytes into vector {file.Length / rowBytes}, which should have {rowBytes}");
    }

    /// <exception cref="InvalidDataException">The row has other dimensions, or a value that cannot be used.</exception>
    public static void CheckRow(ReadOnlySpan<float> row, int id)
    {
        if (BitConverter.SingleToInt32Bits(row[0]) is int dimensions && dimensions != row.Length - 1)
        {
            throw new InvalidDataException($"vector {id} has {dimensions} dimensions, and the first has {row.Length - 1}");
        }

        if (IndexOfUnusable(row[1..]) is >= 0 and int index)
        {
            throw new InvalidDataException($"vector {id} has {row[index + 1]} at index {index}, and {Limits.ValueRule}");
        }
    }

    /// <summary>The index of a value that is NaN or too large, or -1.</summary>
    public static int IndexOfUnusable(ReadOnlySpan<float> values) =>
        Math.Abs(TensorPrimitives.MaxMagnitude(values)) <= Limits.Magnitude ? -1 : TensorPrimitives.IndexOfMaxMagnitude(values);
}
