// System calls without a C library, whose locks and errno belong to threads that may be stopped.
// A call returns its result, or the negated error number.
typedef long i64;
typedef unsigned long u64;
typedef unsigned int u32;
typedef unsigned char u8;

#ifdef __x86_64__
#define PER_ARCH(x64, arm64) x64
#else
#define PER_ARCH(x64, arm64) arm64
#endif

// CallFilter.cs tries those that the runtime itself can do without, before the helper relies on them under a filter.
enum {
    SYS_clock_gettime = PER_ARCH(228, 113),
    SYS_clone = PER_ARCH(56, 220),
    SYS_close = PER_ARCH(3, 57),
    SYS_exit = PER_ARCH(60, 93),
    SYS_fadvise64 = PER_ARCH(221, 223),
    SYS_fstat = PER_ARCH(5, 80),
    SYS_futex = PER_ARCH(202, 98),
    SYS_getdents64 = PER_ARCH(217, 61),
    SYS_getpid = PER_ARCH(39, 172),
    SYS_getppid = PER_ARCH(110, 173),
    SYS_getrusage = PER_ARCH(98, 165),
    SYS_gettid = PER_ARCH(186, 178),
    SYS_ioctl = PER_ARCH(16, 29),
    SYS_lseek = PER_ARCH(8, 62),
    SYS_madvise = PER_ARCH(28, 233),
    SYS_mincore = PER_ARCH(27, 232),
    SYS_mmap = PER_ARCH(9, 222),
    SYS_mprotect = PER_ARCH(10, 226),
    SYS_mremap = PER_ARCH(25, 216),
    SYS_msync = PER_ARCH(26, 227),
    SYS_munmap = PER_ARCH(11, 215),
    SYS_openat = PER_ARCH(257, 56),
    SYS_prctl = PER_ARCH(157, 167),
    SYS_pread64 = PER_ARCH(17, 67),
    SYS_process_madvise = 440,
    SYS_ptrace = PER_ARCH(101, 117),
    SYS_rt_sigaction = PER_ARCH(13, 134),
    SYS_rt_sigprocmask = PER_ARCH(14, 135),
    SYS_sched_yield = PER_ARCH(24, 124),
    SYS_tgkill = PER_ARCH(234, 131),
    SYS_timer_create = PER_ARCH(222, 107),
    SYS_timer_settime = PER_ARCH(223, 110),
    SYS_wait4 = PER_ARCH(61, 260),
    SYS_waitid = PER_ARCH(247, 95),
};

enum { EPERM = 1, ENOENT = 2, ESRCH = 3, EINTR = 4, E2BIG = 7, EAGAIN = 11, ENOMEM = 12, EFAULT = 14, EBUSY = 16, EINVAL = 22 };
enum { EMFILE = 24, ENAMETOOLONG = 36, ERESTARTNOHAND = 514 };
enum { SIGBUS = 7, SIGKILL = 9, SIGSEGV = 11, SIGALRM = 14, SIGSYS = 31, SIG_BLOCK = 0, SIG_UNBLOCK = 1, SIG_SETMASK = 2 };
enum { SA_SIGINFO = 4, SA_RESTORER = 0x4000000 };
enum { CLONE_VM = 0x100, CLONE_FILES = 0x400, CLONE_VFORK = 0x4000, CLONE_CHILD_CLEARTID = 0x200000, CLONE_UNTRACED = 0x800000 };
enum { PR_SET_PDEATHSIG = 1, PR_SET_DUMPABLE = 4, PR_SET_PTRACER = 0x59616d61 };
enum { PTRACE_POKETEXT = 4, PTRACE_DETACH = 17, PTRACE_GETREGSET = 0x4204, PTRACE_SETREGSET = 0x4205 };
enum { PTRACE_SEIZE = 0x4206, PTRACE_INTERRUPT = 0x4207, PTRACE_EVENT_STOP = 128 };
enum { P_ALL = 0, P_PID = 1, WNOHANG = 1, WSTOPPED = 2, WEXITED = 4, WNOWAIT = 0x1000000, WALL = 0x40000000, CLD_TRAPPED = 4 };
enum { CLOCK_MONOTONIC = 1, CLOCK_THREAD_CPUTIME_ID = 3, AT_FDCWD = -100, O_CLOEXEC = 0x80000, MS_ASYNC = 1, MS_INVALIDATE = 2 };
enum { PROT_READ = 1, PROT_WRITE = 2, MAP_PRIVATE = 2, MAP_ANONYMOUS = 0x20, MAP_FIXED_NOREPLACE = 0x100000 };
enum { MREMAP_MAYMOVE = 1, MREMAP_FIXED = 2, MREMAP_DONTUNMAP = 4 };
enum { FUTEX_WAIT_PRIVATE = 128, FUTEX_WAKE_PRIVATE = 129, POSIX_FADV_DONTNEED = 4 };
enum { MADV_WILLNEED = 3, MADV_DONTNEED = 4, MADV_FREE = 8, MADV_DONTFORK = 10, MADV_DONTDUMP = 16, MADV_WIPEONFORK = 18 };
enum { MADV_POPULATE_READ = 22, MADV_POPULATE_WRITE = 23, MADV_DONTNEED_LOCKED = 24, MADV_GUARD_INSTALL = 102 };

#define SECOND 1000000000L
#define GRANULE (2UL << 20)
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

// A string that lies among the code, since there is no data.
#define TEXT(name, text) extern const char name[] __attribute__((visibility("hidden"))); \
    __asm__(".text\n" #name ": .asciz \"" text "\"\n.balign 4\n")

static inline i64 call(i64 number, i64 a, i64 b, i64 c, i64 d, i64 e, i64 f)
{
#ifdef __x86_64__
    register i64 r10 __asm__("r10") = d, r8 __asm__("r8") = e, r9 __asm__("r9") = f;
    __asm__ volatile("syscall" : "+a"(number) : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9) : "rcx", "r11", "memory");
    return number;
#else
    register i64 x8 __asm__("x8") = number, x0 __asm__("x0") = a, x1 __asm__("x1") = b;
    register i64 x2 __asm__("x2") = c, x3 __asm__("x3") = d, x4 __asm__("x4") = e, x5 __asm__("x5") = f;
    __asm__ volatile("svc 0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x5) : "memory");
    return x0;
#endif
}

#define CALL(number, a, b, c, d, e, f, ...) call(number, (i64)(a), (i64)(b), (i64)(c), (i64)(d), (i64)(e), (i64)(f))
#define SYS(name, ...) CALL(SYS_##name, __VA_ARGS__, 0, 0, 0, 0, 0, 0)

// Starts a process that runs `run(argument)` on `stack`. The kernel zeroes `*alive` when it ends.
static inline i64 spawn(i64 flags, void *stack, volatile int *alive, void (*run)(void *), void *argument)
{
#ifdef __x86_64__
    i64 result = SYS_clone;
    register i64 r10 __asm__("r10") = (i64)alive, r12 __asm__("r12") = (i64)run, r13 __asm__("r13") = (i64)argument;
    __asm__ volatile("syscall; test %%rax, %%rax; jnz 1f; mov %%r13, %%rdi; call *%%r12; 1:"
                     : "+a"(result) : "D"(flags), "S"(stack), "r"(r10), "r"(r12), "r"(r13) : "rcx", "r11", "memory", "cc");
    return result;
#else
    register i64 x8 __asm__("x8") = SYS_clone, x0 __asm__("x0") = flags, x1 __asm__("x1") = (i64)stack;
    register i64 x4 __asm__("x4") = (i64)alive, x5 __asm__("x5") = (i64)run, x6 __asm__("x6") = (i64)argument;
    __asm__ volatile("svc 0; cbnz x0, 1f; mov x0, x6; blr x5; 1:"
                     : "+r"(x0) : "r"(x8), "r"(x1), "r"(x4), "r"(x5), "r"(x6) : "memory");
    return x0;
#endif
}

static __attribute__((noreturn)) void quit(void)
{
    for (;;) SYS(exit, 0);
}

// 0 if the clock cannot be read.
static i64 read_clock(int clock)
{
    i64 time[2] = {0, 0};
    SYS(clock_gettime, clock, time);
    return time[0] * SECOND + time[1];
}

static i64 now(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

static i64 open_to_read(i64 folder, const char *path)
{
    return SYS(openat, folder, path, O_CLOEXEC);
}

static i64 map_zeros(u64 hint, u64 length, i64 access, i64 flags)
{
    return SYS(mmap, hint, length, access, MAP_PRIVATE | MAP_ANONYMOUS | flags, -1);
}

static i64 move_over(u64 from, u64 to, u64 length)
{
    // A kernel that is out of memory itself can fail after it has unmapped the target, so that is not given up at once.
    i64 result = -ENOMEM;
    for (int tries = 0; result == -ENOMEM && tries < 8; tries++)
        result = SYS(mremap, from, length, length, MREMAP_MAYMOVE | MREMAP_FIXED, to);
    return result;
}

static int is_locked(u64 start, u64 length)
{
    return SYS(msync, start, length, MS_ASYNC | MS_INVALIDATE) == -EBUSY;
}

// Reads a number, and the one character after it.
static u64 number(const char **text, u64 base)
{
    u64 value = 0;
    for (char c; (c = **text) && (++*text, (c >= '0' && c <= '9') || (c >= 'a' && c <= 'f'));)
        value = value * base + (c <= '9' ? c - '0' : c - 'a' + 10);
    return value;
}

// Runs something with all signals blocked, so that no handler of the application's runs in a child that it starts.
static i64 without_signals(void (*run)(void *), void *argument)
{
    u64 all = ~0UL, before;
    i64 result = SYS(rt_sigprocmask, SIG_SETMASK, &all, &before, sizeof all);
    if (result < 0) return result;
    run(argument);
    return SYS(rt_sigprocmask, SIG_SETMASK, &before, 0, sizeof before);
}
