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

// FilterTrial.cs tries each of these under a system-call filter before the helper relies on it.
enum {
    SYS_clock_gettime = PER_ARCH(228, 113),
    SYS_clone = PER_ARCH(56, 220),
    SYS_exit = PER_ARCH(60, 93),
    SYS_fstat = PER_ARCH(5, 80),
    SYS_getdents64 = PER_ARCH(217, 61),
    SYS_getpid = PER_ARCH(39, 172),
    SYS_getppid = PER_ARCH(110, 173),
    SYS_gettid = PER_ARCH(186, 178),
    SYS_ioctl = PER_ARCH(16, 29),
    SYS_lseek = PER_ARCH(8, 62),
    SYS_mremap = PER_ARCH(25, 216),
    SYS_prctl = PER_ARCH(157, 167),
    SYS_pread64 = PER_ARCH(17, 67),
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

enum { EPERM = 1, ENOENT = 2, ESRCH = 3, EINTR = 4, E2BIG = 7, ENOMEM = 12 };
enum { SIGBUS = 7, SIGKILL = 9, SIGSEGV = 11, SIGSYS = 31, SIG_UNBLOCK = 1, SIG_SETMASK = 2, SA_RESTORER = 0x4000000 };
enum { CLONE_VM = 0x100, CLONE_FILES = 0x400, CLONE_CHILD_CLEARTID = 0x200000, CLONE_UNTRACED = 0x800000 };
enum { PR_SET_PDEATHSIG = 1, PR_SET_DUMPABLE = 4, PR_SET_PTRACER = 0x59616d61 };
enum { PTRACE_SEIZE = 0x4206, PTRACE_INTERRUPT = 0x4207, PTRACE_EVENT_STOP = 128 };
enum { P_PID = 1, WSTOPPED = 2, WEXITED = 4, WNOWAIT = 0x1000000, WALL = 0x40000000, CLD_TRAPPED = 4 };
enum { CLOCK_MONOTONIC = 1, MREMAP_MAYMOVE = 1, MREMAP_FIXED = 2 };

#define SECOND 1000000000L

static inline i64 call(i64 number, i64 a, i64 b, i64 c, i64 d, i64 e)
{
#ifdef __x86_64__
    register i64 r10 __asm__("r10") = d, r8 __asm__("r8") = e;
    __asm__ volatile("syscall" : "+a"(number) : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8) : "rcx", "r11", "memory");
    return number;
#else
    register i64 x8 __asm__("x8") = number, x0 __asm__("x0") = a, x1 __asm__("x1") = b;
    register i64 x2 __asm__("x2") = c, x3 __asm__("x3") = d, x4 __asm__("x4") = e;
    __asm__ volatile("svc 0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2), "r"(x3), "r"(x4) : "memory");
    return x0;
#endif
}

#define CALL(number, a, b, c, d, e, ...) call(number, (i64)(a), (i64)(b), (i64)(c), (i64)(d), (i64)(e))
#define SYS(name, ...) CALL(SYS_##name, __VA_ARGS__, 0, 0, 0, 0, 0)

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
static i64 now(void)
{
    i64 time[2] = {0, 0};
    SYS(clock_gettime, CLOCK_MONOTONIC, time);
    return time[0] * SECOND + time[1];
}
