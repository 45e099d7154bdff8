package compat

// Clients each run for a second or two.
var Clients = []Client{
	{
		Name: "guile", Package: "guile-3.0", Program: "guile-3.0", Source: "guile/work.scm",
		Prepare: guileCompile + `"work.scm" #:output-file "work.compiled")'`,
		Run:     `guile-3.0 --no-auto-compile -c '(load-compiled "work.compiled")'`,
		Ending:  "(elder 344512180)",
	},
	{
		Name: "ecl", Package: "ecl", Program: "ecl", Source: "ecl/work.lisp",
		Run:    `ecl --norc --shell work.lisp`,
		Ending: "elder 306687333",
	},
	{
		Name: "crystal", Package: "crystal", Program: "crystal", Source: "crystal/work.cr",
		Prepare: `crystal build --release --no-debug --threads 1 work.cr`,
		Run:     `./work`,
		Ending:  "elder 146658373",
	},
	{
		Name: "w3m", Package: "w3m", Program: "w3m", Source: "w3m/page.awk",
		Prepare: `awk -f page.awk >page.html`,
		Run:     `w3m -dump -no-graph -T text/html -I US-ASCII -O US-ASCII -cols 160 page.html`,
		Ending:  "end of the page",
	},
	{
		Name: "neko", Package: "neko", Program: "nekoc", Source: "neko/work.neko",
		Prepare: `nekoc work.neko`,
		Run:     `neko work.n`,
		Ending:  "elder 896799",
	},
	{
		Name: "nix", Package: "nix-bin", Program: "nix-instantiate", Source: "nix/work.nix",
		Run:    `nix-instantiate --store dummy:// --readonly-mode --eval --strict work.nix`,
		Ending: "elder = 41906195",
	},
	{
		Name: "poke", Package: "poke", Program: "poke", Source: "poke/work.pk",
		Run:    `poke --no-init-file -L work.pk`,
		Ending: "elder 275543306",
	},
	{
		Name: "asymptote", Package: "asymptote", Program: "asy", Source: "asymptote/work.asy",
		Run:    `asy -noView work.asy`,
		Ending: "elder 780467082",
	},
	{
		Name: "parser3", Package: "parser3-cgi", Program: "parser3", Source: "parser3/work.p",
		Run:    `parser3 work.p`,
		Ending: "elder ",
	},
}

// LongClients are two compilers at work.
var LongClients = []Client{
	{
		Name: "guile-compiler", Package: "guile-3.0", Program: "guile-3.0", Source: "guile/work.scm",
		Run:    guileCompile + `(%search-load-path "ice-9/psyntax-pp.scm") #:output-file "module")'; sha256sum module; rm module`,
		Ending: " module",
	},
	{
		Name: "crystal-compiler", Package: "crystal", Program: "crystal", Source: "crystal/work.cr",
		// The program runs on libgc, so that every collection counted is the compiler's.
		Run:    `rm -rf cache work; CRYSTAL_CACHE_DIR=cache crystal build --no-debug --threads 1 work.cr; env -i ./work`,
		Ending: "elder 146658373",
	},
}

const guileCompile = `guile-3.0 --no-auto-compile -c '(use-modules (system base compile)) (compile-file `
