package main

import (
	"bytes"
	"debug/elf"
)

// mendPrologues makes Go's large frames on arm64 safe from signals, in a library or an object.
//
// Go saves the return address at the new frame's end and then moves sp there. A signal in between, whose
// handler runs on the same stack, overwrites it. The two instructions work just as well the other way round.
func mendPrologues(image []byte) error {
	const (
		saveLink = 0xa93ffa9d // stp x29, x30, [x20, #-8]
		moveSP   = 0x9100029f // mov sp, x20
	)
	file, err := elf.NewFile(bytes.NewReader(image))
	if err != nil || file.Machine != elf.EM_AARCH64 {
		return err
	}
	for _, section := range file.Sections {
		if section.Flags&elf.SHF_EXECINSTR == 0 {
			continue
		}
		for code := image[section.Offset:][:section.Size]; len(code) >= 8; code = code[4:] {
			if file.ByteOrder.Uint64(code) == moveSP<<32|saveLink {
				file.ByteOrder.PutUint64(code, saveLink<<32|moveSP)
			}
		}
	}
	return nil
}
