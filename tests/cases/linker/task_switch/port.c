/* The port names a variable that only another file declares. */
void switch_task(void) { __asm__ volatile("ldr r3, =current\n ldr r1, [r3]\n ldr r0, [r1]\n msr psp, r0\n bx lr"); }
