// The first bytes of the code: four entry points, 32 bytes apart, and then a stub of 128 bytes for each patched place in libc.
//
// There, a jump to the stub replaces an instruction before the system call. LibcSite.cs puts those from there on at the stub's
// start, a jump back to the system call 112 bytes in, and one past the system call 120 bytes in. So libc still sets errno, and
// a call that is not for the hook waits in libc as before. The registers of the arguments are kept, as the kernel keeps them.
#ifdef __x86_64__
__asm__(".text\n"
        "first_byte: jmp entry\n"
        ".balign 32; jmp mmap_for_runtime; .balign 32; jmp mprotect_for_runtime; .balign 32; jmp munmap_for_runtime\n"
        ".rept 4\n"
        "    .balign 128\n"
        "0:  .skip 32, 0x90\n"
        "    cmp $28, %eax; je 1f; cmp $25, %eax; je 1f; cmp $440, %eax; jne 2f\n"
        "1:  lea -128(%rsp), %rsp\n"  // the red zone
        "    push %r9; push %r8; push %r10; push %rdx; push %rsi; push %rdi\n"
        "    mov %rsp, %rdi; mov %eax, %esi\n"
        "    push %rbp; mov %rsp, %rbp; and $-16, %rsp\n"
        "    call hooked_call\n"
        "    leave\n"
        "    pop %rdi; pop %rsi; pop %rdx; pop %r10; pop %r8; pop %r9\n"
        "    lea 128(%rsp), %rsp\n"
        "    jmp 3f\n"
        "    .org 0b + 112\n"
        "2:  .skip 8\n"
        "3:  .skip 8\n"
        ".endr\n");
#else
__asm__(".text\n"
        "first_byte: b entry\n"
        ".balign 32; b mmap_for_runtime; .balign 32; b mprotect_for_runtime; .balign 32; b munmap_for_runtime\n"
        ".rept 4\n"
        "    .balign 128\n"
        "0:  .skip 4\n"
        "    cmp w8, #233; b.eq 1f; cmp w8, #216; b.eq 1f; cmp w8, #440; b.ne 2f\n"
        "1:  stp x0, x1, [sp, #-160]!; stp x2, x3, [sp, #16]; stp x4, x5, [sp, #32]; stp x6, x7, [sp, #48]\n"
        "    stp x8, x30, [sp, #64]\n"
        "    mov x0, sp; mov w1, w8\n"
        "    bl keeping_the_rest\n"
        "    ldp x8, x30, [sp, #64]\n"
        "    ldp x6, x7, [sp, #48]; ldp x4, x5, [sp, #32]; ldp x2, x3, [sp, #16]; ldr x1, [sp, #8]; add sp, sp, #160\n"
        "    b 3f\n"
        "    .org 0b + 112\n"
        "2:  .skip 8\n"
        "3:  .skip 8\n"
        ".endr\n"
        "keeping_the_rest:\n"
        "    stp x9, x10, [sp, #80]; stp x11, x12, [sp, #96]; stp x13, x14, [sp, #112]; stp x15, x16, [sp, #128]\n"
        "    stp x17, x18, [sp, #144]; str x30, [sp, #-16]!\n"
        "    bl hooked_call\n"
        "    ldr x30, [sp], #16; ldp x17, x18, [sp, #144]\n"
        "    ldp x9, x10, [sp, #80]; ldp x11, x12, [sp, #96]; ldp x13, x14, [sp, #112]; ldp x15, x16, [sp, #128]\n"
        "    ret\n");
#endif
