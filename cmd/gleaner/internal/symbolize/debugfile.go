package symbolize

import (
	"bytes"
	"encoding/hex"
	"hash/crc32"
	"os"
	"path/filepath"
)

func defaultDebugFolders() []string {
	return append(filepath.SplitList(os.Getenv("GLEANER_DEBUG_PATH")), "/usr/lib/debug")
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
	if len(id) <= 2 {
		return nil
	}
	for _, folder := range s.DebugFolders {
		if file := openWithID(filepath.Join(folder, ".build-id", id[:2], id[2:]+".debug"), id); file != nil {
			return file
		}
	}
	return nil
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

// supplement opens the file into which dwz moved what several debug files share.
func (s *Symbolizer) supplement(file *elfFile) *elfFile {
	name, rawID, ok := bytes.Cut(file.section(".gnu_debugaltlink").all(), []byte{0})
	if !ok {
		return nil
	}
	path, id := string(name), hex.EncodeToString(rawID)
	if !filepath.IsAbs(path) {
		path = filepath.Join(realFolder(file.path), path)
	}
	if found := openWithID(path, id); found != nil {
		return found
	}
	return s.byBuildID(id)
}

func realFolder(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	return filepath.Dir(path)
}
