package endtoend

const loader = "/lib/ld-linux-aarch64.so.1"

const staticSource = `void _start(void) { __asm__("mov x8, 93; mov x0, 0; svc 0"); }`

// noteScratchRegisters defines a function that calls realloc, and copies the registers which that was free to change.
const noteScratchRegisters = `void *call(void *block, size_t size), *copies[18];
__asm__("call: stp x19, x30, [sp, -16]!; bl realloc; adr x19, copies\n"
        ".irp n, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18\n str x\\n, [x19], 8\n .endr\n"
        "ldp x19, x30, [sp], 16; ret");
`
