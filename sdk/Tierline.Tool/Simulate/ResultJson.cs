using System.Text.Json;
using Tierline.Simulation;

namespace Tierline.Tool.Simulate;

/// <summary>Results for programs. The names are a contract.</summary>
internal static class ResultJson
{
    public static void Print(IEnumerable<SimulationResult> results)
    {
        using Stream output = Console.OpenStandardOutput();
        using var json = new Utf8JsonWriter(output, new JsonWriterOptions { Indented = true, NewLine = "\n" });
        json.WriteStartArray();
        foreach (SimulationResult result in results)
        {
            json.WriteStartObject();
            json.WriteString("policy", result.Policy);
            json.WriteNumber("accesses", result.Accesses);
            json.WriteNumber("fastHits", result.FastHits);
            json.WriteNumber("migratedBytes", result.MigratedBytes);
            json.WriteNumber("meanAccessNs", result.MeanAccessNs);
            if (result.Slowdown is { } slowdown)
            {
                json.WriteNumber("meanFastBytes", result.MeanFastBytes);
                json.WriteNumber("slowdown", slowdown);
            }

            json.WriteEndObject();
        }

        json.WriteEndArray();
        json.Flush();
        output.Write("\n"u8);
    }
}
