// A stop ends some system calls with EINTR: those on a socket with a timeout, epoll_wait, sigtimedwait and a few more.
// This has them begin again, as the kernel does for the others. Such a call has done nothing, but for close.

enum { NT_PRSTATUS = 1, NT_ARM_SYSTEM_CALL = 0x404 };

// struct user_regs_struct, as words.
enum { REGISTERS = PER_ARCH(27, 34), RESULT = PER_ARCH(10, 0), NUMBER = PER_ARCH(10, 8), PC = PER_ARCH(16, 32), ORIG_RAX = 15 };

static i64 transfer(i64 request, const struct thread *thread, i64 set, void *registers, u64 bytes)
{
    u64 buffer[2] = {(u64)registers, bytes};
    return SYS(ptrace, request, thread->id, set, buffer);
}

static i64 read_registers(const struct thread *thread, u64 registers[REGISTERS])
{
    registers[RESULT] = registers[PC] = 0;
    return transfer(PTRACE_GETREGSET, thread, NT_PRSTATUS, registers, REGISTERS * 8);
}

#ifdef __x86_64__

static i64 interrupt(const struct request *r, struct thread *thread)
{
    (void)r;
    return SYS(ptrace, PTRACE_INTERRUPT, thread->id);
}

// With this result the kernel restarts the call, unless a signal's handler is to run: then it is EINTR, as it would have been.
static i64 restart_call(struct request *r, struct thread *thread, int is_for_signal)
{
    (void)r, (void)is_for_signal;
    u64 registers[REGISTERS];
    i64 result = read_registers(thread, registers);
    if (result < 0 || (i64)registers[RESULT] != -EINTR || (int)registers[ORIG_RAX] < 0 || registers[ORIG_RAX] == SYS_close)
        return result;
    registers[RESULT] = -ERESTARTNOHAND;
    return transfer(PTRACE_SETREGSET, thread, NT_PRSTATUS, registers, sizeof registers);
}

#else

TEXT(call_file, "/syscall");
TEXT(turns_file, "/schedstat");

static i64 open_of(const struct request *r, const struct thread *thread, const char *file)
{
    char path[24], *name = path + 12;
    for (int i = 0; (name[i] = file[i]); i++) {}
    for (int id = thread->id; id > 0; id /= 10) *--name = '0' + id % 10;
    return open_to_read(r->tasks, name);
}

// Reads the thread's syscall file: the number, six arguments, the stack pointer and the program counter. Or "running", or -1.
static void note_call(const struct request *r, struct thread *thread)
{
    char text[192];
    i64 file = open_of(r, thread, call_file), size = file < 0 ? 0 : SYS(pread64, file, text, sizeof text - 1);
    if (file >= 0) SYS(close, file);

    thread->waits_at = 0;
    if (size <= 0 || text[0] < '0' || text[0] > '9') return;
    const char *at = text;
    text[size] = 0, number(&at, 10);
    for (int field = 0; field < 8 && at[0] == '0'; field++) {
        at += 2;
        *(field == 0 ? &thread->first_argument : &thread->waits_at) = number(&at, 16);
    }
}

// How often the thread has been given a CPU, which is the third number of its schedstat; 0 if that is not known.
static u64 count_turns(i64 file)
{
    char text[80];
    const char *at = text;
    i64 size = SYS(pread64, file, text, sizeof text - 1);
    text[MAX(size, 0)] = 0, number(&at, 10), number(&at, 10);
    return number(&at, 10);
}

static i64 interrupt(const struct request *r, struct thread *thread)
{
    i64 file = open_of(r, thread, turns_file);
    u64 turns = count_turns(file);
    note_call(r, thread);
    i64 result = SYS(ptrace, PTRACE_INTERRUPT, thread->id);
    thread->had_not_run = turns > 0 && count_turns(file) == turns;
    if (file >= 0) SYS(close, file);
    return result;
}

// Older kernels still have the first argument, and show it for a thread that has a call's number. Newer ones overwrite it then.
static int shows_same_call(const struct request *r, const struct thread *thread, int call_number)
{
    struct thread stopped;
    int numbers[2] = {call_number, -1};
    stopped.id = thread->id;
    transfer(PTRACE_SETREGSET, thread, NT_ARM_SYSTEM_CALL, numbers, sizeof(int));
    note_call(r, &stopped);
    transfer(PTRACE_SETREGSET, thread, NT_ARM_SYSTEM_CALL, numbers + 1, sizeof(int));
    return stopped.waits_at == thread->waits_at && stopped.first_argument == thread->first_argument;
}

// Here the kernel has settled the call's fate before the thread stops, and the result has replaced the first argument. The one
// that was noted is used only with proof that the thread has not gone on to another call, which could be on another socket.
static i64 restart_call(struct request *r, struct thread *thread, int is_for_signal)
{
    u64 registers[REGISTERS];
    i64 result = is_for_signal || thread->waits_at == 0 ? -ESRCH : read_registers(thread, registers);
    if (result < 0 || (i64)registers[RESULT] != -EINTR || registers[PC] != thread->waits_at || registers[NUMBER] == SYS_close
        || !(thread->had_not_run || shows_same_call(r, thread, registers[NUMBER])))
        return result;

    registers[RESULT] = thread->first_argument, registers[PC] -= 4;
    return transfer(PTRACE_SETREGSET, thread, NT_PRSTATUS, registers, sizeof registers);
}

#endif
