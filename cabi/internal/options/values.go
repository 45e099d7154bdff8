package options

import "gleaner/internal/sys"

// Unescape appends an option's text to a path, with each %XX decoded and %p replaced by the process id.
func Unescape(path *sys.Path, text string) *sys.Path {
	for text != "" {
		switch high, low := hexAt(text, 1), hexAt(text, 2); {
		case text[0] == '%' && high >= 0 && low >= 0:
			path.AddByte(byte(high<<4 | low))
			text = text[3:]
		case len(text) >= 2 && text[:2] == "%p":
			path.AddNumber(sys.ProcessID())
			text = text[2:]
		default:
			path.AddByte(text[0])
			text = text[1:]
		}
	}
	return path
}

func hexAt(text string, i int) int {
	switch {
	case i >= len(text):
	case text[i]-'0' < 10:
		return int(text[i] - '0')
	case text[i]|0x20-'a' < 6:
		return int(text[i]|0x20-'a') + 10
	}
	return -1
}

// Signal returns the signal that an option names, or zero. It writes a line to errors for a bad value.
func (v *Values) Signal(id ID, errors sys.File) int {
	text := v.Text(id)
	number := parseSignal(text)
	if number == 0 && v.Given(id) {
		var line sys.Line
		line.Text("gleaner: " + Variable + ": ignoring ").Text(Table[id].Name).Text("=").Text(text).
			Text(": expected a signal that can be handled, such as USR1, SIGHUP or 40").Send(errors)
	}
	return number
}

func parseSignal(text string) int {
	const (
		names = "|HUP|INT|QUIT|ILL|TRAP|ABRT|BUS|FPE|KILL|USR1|SEGV|USR2|PIPE|ALRM|TERM|STKFLT|CHLD|CONT|STOP|TSTP|TTIN|TTOU|" +
			"URG|XCPU|XFSZ|VTALRM|PROF|WINCH|IO|PWR"
		ofGlibc = 1<<(32-1) | 1<<(33-1)
	)
	if len(text) > 3 && text[:3] == "SIG" {
		text = text[3:]
	}
	number, rest, ok := sys.ParseUint(text)
	if !ok || rest != "" {
		number, _ = choose(names, text)
	}
	if (sys.Deferrable&^ofGlibc)>>(number-1)&1 == 0 {
		return 0
	}
	return int(number)
}
