using Tierline.Analyzers.Sites;

namespace Tierline.Analyzers.Tests.Generator;

public sealed class FrameNameTests
{
    [Theory]
    [InlineData("Shop!Shop.Catalog.Load(class System.String, int32)", "Shop.Catalog.Load")]
    [InlineData("Shop.Cache`1[System.Int32]..ctor()", "Shop.Cache..ctor")]
    [InlineData("Shop.Cache`1+<>c__DisplayClass2_0`1[[System.__Canon, System.Private.CoreLib]].<Fill>b__0()", "Shop.Cache.Fill")]
    [InlineData("Program.<Main>$(class System.String[])", "Program.Main")]
    [InlineData("System.Double[]", "System.Double")]
    [InlineData("Shop.Catalog._prices", "Shop.Catalog._prices")]
    [InlineData("", "")]
    public void A_frame_loses_what_the_source_does_not_have(string frame, string expected) =>
        Assert.Equal((expected, expected), (FrameNames.Normalize(frame), FrameNames.Normalize(expected)));

    [Fact]
    public async Task A_profile_of_real_stack_frames_leads_to_each_allocation()
    {
        var code = new Code("""
            var top = [|new byte[Here()]|];
            await new Shop.Catalog<int>.Shelf().Run();
            Shop.Hidden.Run();
            Shop.Extras.Run(1);

            static class Frames
            {
                [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.NoInlining)]
                public static int Here()
                {
                    var method = new System.Diagnostics.StackFrame(1).GetMethod()!;
                    Say($"{method.DeclaringType}.{method.Name}");
                    return 1;
                }
            }

            namespace Shop
            {
                interface ISource<T> { Task Load(); IEnumerable<T[]> Read(); }

                class Catalog<T>
                {
                    public class Shelf : ISource<float>
                    {
                        static readonly object Shared = [|new short[Here()]|];
                        readonly Func<Task<object>> _later = async () => { await Task.Yield(); return [|new long[Here()]|]; };
                        object Prices => [|new double[Here()]|];
                        object this[int index] => [|new double[Here()]|];

                        public async Task Run()
                        {
                            _ = (Shared, await _later(), Prices, this[0], Local<int>(), ((ISource<float>)this).Read().First());
                            await ((ISource<float>)this).Load();
                            object Local<TOther>() => new Func<object>(() => [|new int[Here()]|])();
                        }

                        async Task ISource<float>.Load() { await Task.Yield(); GC.KeepAlive([|new char[Here()]|]); }
                        IEnumerable<float[]> ISource<float>.Read() { yield return [|new float[Here()]|]; }
                    }
                }

                file static class Hidden { public static object Run() => [|new byte[Here()]|]; }
                static class Extras { extension(int count) { public object Run() => [|new byte[Here()]|]; } }
            }
            """)
        { OtherFiles = ["global using static Frames;"] };

        await code.Profiled([.. code.Run().Select(frame => Entry.Cold(frame))]).Expect("TL0001");
    }
}
