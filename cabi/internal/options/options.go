// Package options reads the libraries' settings from the environment. It needs no Go runtime.
package options

import (
	"math/bits"

	"gleaner/internal/sys"
)

// Variable holds key=value pairs, separated by colons.
const Variable = "GLEANER_OPTIONS"

// Type says which values an option takes.
type Type uint8

// The types of option.
const (
	Present  Type = iota // on if set at all, as libgc has it, unless to 0
	Flag                 // 0 or 1, or a word for those
	Number               // from 0
	Positive             // from 1
	Size                 // in bytes, or with K, M or G
	Choice               // one of Option.Choices; its number is its position
	Text
)

// Option describes one setting.
type Option struct {
	Name    string
	Type    Type
	Choices string // separated by |
	Help    string
}

// Values holds the options that were given.
type Values struct {
	given   [count]bool
	numbers [count]uint64
	texts   [count]string
}

// Given reports whether an option has a valid value.
func (v *Values) Given(id ID) bool { return v.given[id] }

// Number returns an option's value, or zero.
func (v *Values) Number(id ID) uint64 { return v.numbers[id] }

// On reports whether an option is given and is not zero.
func (v *Values) On(id ID) bool { return v.numbers[id] != 0 }

// Text returns an option's value as it was written. It lasts as long as the environment's string.
func (v *Values) Text(id ID) string { return v.texts[id] }

// ReadEntry takes one NAME=value entry of the environment. It writes a line to errors for each bad value, and ignores it.
func (v *Values) ReadEntry(entry string, errors sys.File) {
	name, value, _ := sys.Cut(entry, '=')
	if name != Variable {
		if id, known := find(name, 0, FirstKey); known && !v.set(id, value) {
			Table[id].complain(errors, "", value)
		}
		return
	}
	for value != "" {
		var pair string
		pair, value, _ = sys.Cut(value, ':')
		v.readPair(trim(pair), errors)
	}
}

func (v *Values) readPair(pair string, errors sys.File) {
	key, value, hasValue := sys.Cut(pair, '=')
	key, value = trim(key), trim(value)
	id, known := find(key, FirstKey, count)
	if known && !hasValue && Table[id].Type == Flag {
		value = "1"
	}
	switch {
	case pair == "":
	case key == "help":
		WriteHelp(errors)
	case !known:
		var line sys.Line
		line.Text("gleaner: " + Variable + ": ignoring the unknown option \"").Text(key).Text("\"; the option help lists them").Send(errors)
	case !v.set(id, value):
		Table[id].complain(errors, Variable+": ", value)
	}
}

func find(name string, first, end ID) (ID, bool) {
	for id := first; id < end; id++ {
		if name == Table[id].Name {
			return id, true
		}
	}
	return 0, false
}

func (v *Values) set(id ID, text string) bool {
	number, ok := Table[id].parse(trim(text))
	if ok {
		v.given[id], v.numbers[id], v.texts[id] = true, number, text
	}
	return ok
}

func (o *Option) parse(text string) (uint64, bool) {
	switch o.Type {
	case Present:
		if text == "0" {
			return 0, true
		}
		return 1, true
	case Flag:
		position, ok := choose("0|1|false|true|no|yes|off|on", text)
		return position % 2, ok
	case Choice:
		return choose(o.Choices, text)
	case Text:
		return 0, true
	}
	number, unit, ok := sys.ParseUint(text)
	if o.Type == Size && unit != "" {
		position, known := choose("k|K|m|M|g|G", unit)
		high, bytes := bits.Mul64(number, 1<<(10*(position/2+1)))
		return bytes, ok && known && high == 0
	}
	return number, ok && unit == "" && (o.Type != Positive || number != 0)
}

func choose(choices, text string) (position uint64, ok bool) {
	for ; choices != ""; position++ {
		var choice string
		if choice, choices, _ = sys.Cut(choices, '|'); choice == text {
			return position, true
		}
	}
	return 0, false
}

func (o *Option) expected() string {
	switch o.Type {
	case Number:
		return "a whole number"
	case Positive:
		return "a whole number from 1"
	case Size:
		return "a size such as 4096, 64K, 512M or 2G"
	case Choice:
		return o.Choices
	case Text:
		return "text"
	}
	return "0 or 1"
}

func (o *Option) complain(errors sys.File, prefix, value string) {
	const longest = 200
	var line sys.Line
	line.Text("gleaner: ").Text(prefix).Text("ignoring ").Text(o.Name).Text("=").Text(value[:min(len(value), longest)]).
		Text(": expected ").Text(o.expected()).Send(errors)
}

// WriteHelp lists the options.
func WriteHelp(out sys.File) {
	var line sys.Line
	line.Text("gleaner: environment variables").Send(out)
	for id := range count {
		if id == FirstKey {
			line.Text("gleaner: " + Variable + "=key=value:key=value").Send(out)
		}
		line.Text("  ").Text(Table[id].Name).Text(": ").Text(Table[id].Help).Text(" (").Text(Table[id].expected()).Text(")").Send(out)
	}
}

func trim(s string) string {
	for s != "" && s[0] <= ' ' {
		s = s[1:]
	}
	for s != "" && s[len(s)-1] <= ' ' {
		s = s[:len(s)-1]
	}
	return s
}
