/* The vector table, and the code that starts the first task. */
  .section .vectors, "a"
  .word _estack, main, on_tick

  .text
  .global start_first
start_first:
  ldr r0, =running
  ldr r0, [r0]
  ldr r0, [r0]
  mov sp, r0
  pop {r0, pc}
