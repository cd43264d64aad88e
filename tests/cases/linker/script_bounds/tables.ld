SECTIONS {
  .tables : {
    . = ALIGN(32); drivers_begin = .; KEEP(*(.drivers.*)) drivers_end = .;
    . = ALIGN(32); first_step = .; KEEP(*(.steps)) last_step = .;
    . = ALIGN(32); options_area = .; KEEP(*(.options)) options_limit = .;
  }
} INSERT AFTER .data;
