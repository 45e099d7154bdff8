package sys

// Pieces reads a file as pieces that each end with a separator.
type Pieces struct {
	File      File
	Separator byte

	next, end int
	chunk     [512]byte
}

// Next copies as much of the next piece as fits into buffer, and returns how much. It fails after the last.
func (p *Pieces) Next(buffer []byte) (length int, ok bool) {
	for {
		if p.next == p.end {
			if p.next, p.end = 0, p.File.Read(p.chunk[:]); p.end == 0 {
				return 0, false
			}
		}
		c := p.chunk[p.next]
		if p.next++; c == p.Separator {
			return length, true
		}
		if length < len(buffer) {
			buffer[length] = c
			length++
		}
	}
}
