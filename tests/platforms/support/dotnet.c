// The dotnet command, which no runtime pack has. All of its work is done by the pack's hostfxr.
#include <dlfcn.h>
#include <stdio.h>

int main(int count, char **arguments)
{
    void *library = dlopen("libhostfxr.so", RTLD_LAZY);
    int (*run)(int, char **) = library ? dlsym(library, "hostfxr_main") : NULL;
    if (run) return run(count, arguments);
    fprintf(stderr, "dotnet: %s\n", dlerror());
    return 125;
}
