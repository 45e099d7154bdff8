package symbolize

import (
	"cmp"
	"encoding/hex"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
)

const systemDebugFolder = "/usr/lib/debug"

func defaultDebugFolders() []string {
	return append(filepath.SplitList(os.Getenv("GLEANER_DEBUG_PATH")), systemDebugFolder)
}

// separateDebugFile looks where gdb does. file is nil if the module itself is gone.
func (s *Symbolizer) separateDebugFile(module Module, file *elfFile) *elfFile {
	if file == nil {
		return s.byBuildID(module.BuildID)
	}
	if found := s.byBuildID(file.buildID()); found != nil {
		return found
	}
	return s.byDebugLink(file)
}

func (s *Symbolizer) byBuildID(id string) *elfFile {
	for _, folder := range s.DebugFolders {
		if file := openWithID(buildIDPath(folder, id), id); file != nil {
			return file
		}
	}
	return nil
}

func buildIDPath(folder, id string) string {
	if len(id) <= 2 {
		return ""
	}
	return filepath.Join(folder, ".build-id", id[:2], id[2:]+".debug")
}

func (s *Symbolizer) byDebugLink(file *elfFile) *elfFile {
	link := file.section(".gnu_debuglink").all()
	if len(link) < 8 {
		return nil
	}
	name, checksum := string(cString(link, 0)), file.ByteOrder.Uint32(link[len(link)-4:])
	home := realFolder(file.path)
	folders := []string{home, filepath.Join(home, ".debug")}
	for _, folder := range s.DebugFolders {
		folders = append(folders, filepath.Join(folder, home), folder)
	}
	id := file.buildID()
	for _, folder := range folders {
		// The build id spares reading the whole file for its checksum.
		found := openWithID(filepath.Join(folder, name), id)
		if found.hasDebugInfo() && (id != "" || crc32.ChecksumIEEE(found.image) == checksum) {
			return found
		}
	}
	return nil
}

// readDebugInfo ties the debug information in file to the other files that may hold parts of it.
func (s *Symbolizer) readDebugInfo(module Module, file *elfFile) *debugInfo {
	d := newDebugInfo(file)
	d.supplement = sync.OnceValue(func() *debugInfo {
		if shared := s.supplement(file); shared != nil {
			return newDebugInfo(shared)
		}
		return nil
	})
	d.dwp = sync.OnceValue(func() *dwarfPackage { return s.dwp(module.Path, file.path) })
	for folder := realFolder(module.Path); !slices.Contains(d.searchFolders, folder); folder = filepath.Dir(folder) {
		d.searchFolders = append(d.searchFolders, folder)
	}
	d.searchFolders = append(d.searchFolders, s.DebugFolders...)
	return d
}

// dwp looks for a package that is named after the module or its debug file.
func (s *Symbolizer) dwp(module, debugFile string) *dwarfPackage {
	resolved, _ := filepath.EvalSymlinks(module)
	stems := []string{module, cmp.Or(resolved, module), debugFile, strings.TrimSuffix(debugFile, ".debug")}
	for _, folder := range s.DebugFolders {
		stems = append(stems, filepath.Join(folder, filepath.Base(stems[1])))
	}
	for _, stem := range stems {
		if file := openELF(stem + ".dwp"); file != nil {
			return newPackage(file)
		}
	}
	return nil
}

// supplement opens the file into which dwz moved what several debug files share.
func (s *Symbolizer) supplement(file *elfFile) *elfFile {
	name, id := supplementLink(file)
	if name == "" {
		return nil
	}
	home := realFolder(file.path)
	paths := []string{within(home, name), filepath.Join(home, filepath.Base(name))}
	for _, folder := range s.DebugFolders {
		paths = append(paths, filepath.Join(folder, strings.TrimPrefix(name, systemDebugFolder)), buildIDPath(folder, id))
	}
	for _, path := range paths {
		if found := openELF(path); found != nil {
			if ownName, ownID := supplementLink(found); found.buildID() == id || ownName == "" && ownID == id {
				return found
			}
		}
	}
	return nil
}

// supplementLink reads GNU's link to a supplementary file, or DWARF 5's. That file's own has its id and no name.
func supplementLink(file *elfFile) (name, id string) {
	if r := reader(file.section(".gnu_debugaltlink").all()); len(r) > 0 {
		name = string(r.cString())
		return name, hex.EncodeToString(r)
	}
	r := reader(file.section(".debug_sup").all())
	r.take(3) // the version, and which side of the link this is
	return string(r.cString()), hex.EncodeToString(r.take(r.unsigned()))
}

func realFolder(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	return filepath.Dir(path)
}

// DebugFile returns the file that holds a module's debug information, or "".
func (s *Symbolizer) DebugFile(module *Module) string { return s.object(module).debugPath }
