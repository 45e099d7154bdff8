/* Joins the objects of the archive, and gathers their variables between symbols: they are no roots, and the program's around them are. */
SECTIONS {
  /* Apart from the C, since ld for arm64 overruns a section whose first mapping symbol is not at its start. */
  .text.gleaner 0 : { *:go.o(.text) }
  .data.gleaner 0 : {
    HIDDEN(gleaner_data_start = .);
    *(.data .noptrdata .data.rel .data.rel.local .go.module .go.fipsinfo .go.buildinfo)
    HIDDEN(gleaner_data_end = .);
  }
  .bss.gleaner 0 : {
    HIDDEN(gleaner_bss_start = .);
    *(.bss .noptrbss COMMON .unread)
    HIDDEN(gleaner_bss_end = .);
  }
  /* The program is not one of Go's, whatever tools would make of these. */
  /DISCARD/ : { *(.note.go.buildid .debug_gdb_scripts) }
}
