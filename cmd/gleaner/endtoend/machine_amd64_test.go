package endtoend

const loader = "/lib64/ld-linux-x86-64.so.2"

const staticSource = `void _start(void) { __asm__("mov $60, %eax; xor %edi, %edi; syscall"); }`

// noteScratchRegisters defines a function that calls realloc, and copies the registers which that was free to change.
const noteScratchRegisters = `void *call(void *block, size_t size), *copies[8];
__asm__("call: push %rax; call realloc@PLT; mov %rcx, copies(%rip); mov %rdx, copies+8(%rip); mov %rsi, copies+16(%rip)\n"
        "mov %rdi, copies+24(%rip); mov %r8, copies+32(%rip); mov %r9, copies+40(%rip); mov %r10, copies+48(%rip)\n"
        "mov %r11, copies+56(%rip); pop %rcx; ret");
`
