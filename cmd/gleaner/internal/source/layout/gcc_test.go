package layout

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gleaner/ctests/testprog"
)

// inventor makes up types, and knows by construction which of their members are pointers.
type inventor struct {
	*rand.Rand
	text  strings.Builder
	made  []invention
	names int
}

type invention struct {
	name     string
	pointers []string // designators for offsetof
}

func pick[T any](r *inventor, choices ...T) T { return choices[r.IntN(len(choices))] }

// members returns the body of a struct or union.
func (r *inventor) members(depth int) (body string, pointers []string) {
	for range 1 + r.IntN(5) {
		r.names++
		name := "m" + strconv.Itoa(r.names)
		typ, inner := pick(r, "char", "short", "int", "long", "float", "double", "long double", "_Bool", "__int128", "size_t"), []string(nil)
		switch choice := r.IntN(12); {
		case choice < 3:
			typ, inner = pick(r, "void *", "const char *", "uintptr_t", "struct other *", "callback", "address"), []string{""}
		case choice < 5:
			body += pick(r, "int "+name+" : 7;", "long "+name+" : 41;", "char "+name+" : 3;", "char "+name+"; int : 0;", "short "+name+"; long : 9;")
			continue
		case choice < 7 && depth < 2:
			text, paths := r.members(depth + 1)
			typ = pick(r, "struct", "union") + pick(r, "", "", " __attribute__((packed))") + " {" + text + "}"
			if choice == 5 {
				body, pointers = body+typ+";", append(pointers, paths...)
				continue
			}
			inner = paths
		case choice == 7 && len(r.made) > 0:
			if earlier := pick(r, r.made...); len(earlier.pointers) < 10 {
				typ, inner = earlier.name, earlier.pointers
			}
		}
		declarator, elements := name, []string{"." + name}
		for r.IntN(5) == 0 && len(elements) < 4 {
			length, longer := 1+r.IntN(3), []string(nil)
			for _, element := range elements {
				for i := range length {
					longer = append(longer, fmt.Sprintf("%s[%d]", element, i))
				}
			}
			declarator, elements = fmt.Sprintf("%s[%d]", declarator, length), longer
		}
		body += typ + " " + declarator + pick(r, " __attribute__((aligned(16)))", " __attribute__((packed))", "", "", "", "", "", "", "", "") + ";"
		for _, element := range elements {
			for _, path := range inner {
				pointers = append(pointers, element+path)
			}
		}
	}
	return body, pointers
}

func (r *inventor) invent() {
	body, pointers := r.members(0)
	keyword, name := pick(r, "struct", "struct", "union"), "t"+strconv.Itoa(len(r.made))
	attribute := pick(r, "__attribute__((packed))", "__attribute__((aligned(32)))", "", "", "", "")
	fmt.Fprintf(&r.text, "#pragma pack(%s)\n", pick(r, "1", "2", "4", "", "", "", "", "", ""))
	if r.IntN(3) == 0 {
		fmt.Fprintf(&r.text, "typedef %s {%s} %s %s;\n", keyword, body, attribute, name)
	} else {
		fmt.Fprintf(&r.text, "%s %s %s {%s};\n", keyword, attribute, name, body)
		name = keyword + " " + name
	}
	r.made = append(r.made, invention{name, pointers})
}

// compareWithGCC runs a program that prints each type's size and the offsets of its pointers.
func compareWithGCC(t *testing.T, header string, file File, types []invention) {
	t.Helper()
	program := fmt.Sprintf("#include %q\n#include <stddef.h>\n#include <stdio.h>\nint main(void) {\n", header)
	for _, typ := range types {
		program += fmt.Sprintf(`printf("%%zu", sizeof(%s));`, typ.name)
		for _, path := range typ.pointers {
			program += fmt.Sprintf(`printf(" %%zu", offsetof(%s, %s));`, typ.name, strings.TrimPrefix(path, "."))
		}
		program += "puts(\"\");\n"
	}
	output := testprog.Run(t, testprog.Compile(t, testprog.Write(t, t.TempDir()+"/offsets.c", program+"}\n"), "-w"))
	lines := strings.Split(output, "\n")
	for i, typ := range types {
		var numbers []int64
		for word := range strings.FieldsSeq(lines[i]) {
			n, _ := strconv.ParseInt(word, 10, 64)
			numbers = append(numbers, n)
		}
		size, offsets := numbers[0], slices.Compact(slices.Sorted(slices.Values(numbers[1:])))
		at := slices.IndexFunc(file.Types, func(found Type) bool { return found.Name == typ.name })
		if at < 0 {
			t.Errorf("%s is missing", typ.name)
		} else if got := file.Types[at]; got.Size != size || !slices.Equal(got.PointerOffsets, offsets) {
			t.Errorf("%s has size %d and pointers at %v; gcc says %d and %v", typ.name, got.Size, got.PointerOffsets, size, offsets)
		}
	}
}

func TestRandomTypesAgainstGCC(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			r := &inventor{Rand: rand.New(rand.NewPCG(seed, 0))}
			r.text.WriteString("#pragma once\n#include <stddef.h>\n#include <stdint.h>\ntypedef int (*callback)(void);\ntypedef intptr_t address;\n")
			for range 250 {
				r.invent()
			}
			dir := t.TempDir()
			header := testprog.Write(t, dir+"/types.h", r.text.String()+"#pragma pack()\n")
			compareWithGCC(t, header, read(t, header, Options{}), r.made)
			writeHeader(t, dir, Options{}, "types.h")
			if text := objection(testprog.Write(t, dir+"/user.c", "#include \"layouts.h\"\n"), "-w"); text != "" {
				t.Error(text)
			}
		})
	}
}

func TestSystemHeadersAgainstGCC(t *testing.T) {
	text := "#pragma once\n#define _GNU_SOURCE\n"
	for name := range strings.FieldsSeq(`aio dirent dlfcn elf fts getopt glob grp ifaddrs link malloc math net/if netdb netinet/in
		netinet/tcp obstack poll pthread pwd regex search setjmp signal spawn stdarg stdatomic stdio stdlib sys/epoll sys/socket
		sys/stat sys/uio termios threads time ucontext wchar wordexp`) {
		text += "#include <" + name + ".h>\n"
	}
	var types []invention
	for name, pointers := range map[string]string{
		"struct addrinfo": "ai_addr ai_canonname ai_next", "struct passwd": "pw_name pw_passwd pw_gecos pw_dir pw_shell",
		"struct tm": "tm_zone", "struct iovec": "iov_base", "struct msghdr": "msg_name msg_iov msg_control",
		"struct sigaction": "sa_handler sa_restorer", "struct epoll_event": "data.ptr", "stack_t": "ss_sp",
		"struct option": "name flag", "Dl_info": "dli_fname dli_fbase dli_sname dli_saddr", "struct ifreq": "ifr_data",
		"struct ifaddrs": "ifa_next ifa_name ifa_addr ifa_netmask ifa_broadaddr ifa_data", "wordexp_t": "we_wordv",
		"pthread_mutex_t": "__data.__list.__prev __data.__list.__next",
		"struct stat":     "", "struct dirent": "", "struct sockaddr_in6": "", "struct tcp_info": "", "Elf64_Ehdr": "", "fd_set": "",
	} {
		types = append(types, invention{name, strings.Fields(pointers)})
	}
	dir := t.TempDir()
	header := testprog.Write(t, dir+"/system.h", text)
	file := read(t, header, Options{All: true})
	compareWithGCC(t, header, file, types)

	// For all the others, the header asserts every member's offset, and that no number is a pointer.
	if len(file.Types) < 200 {
		t.Errorf("only %d types", len(file.Types))
	}
	writeHeader(t, dir, Options{All: true}, "system.h")
	if text := objection(testprog.Write(t, dir+"/user.c", "#include \"system.h\"\n#include \"layouts.h\"\n")); text != "" {
		t.Error(text)
	}
}
