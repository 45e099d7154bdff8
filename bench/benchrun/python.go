package benchrun

import "os/exec"

// RealPython returns the interpreter, looking past a version manager's shell script.
func RealPython() string {
	path, err := exec.Command("python3", "-c", "import sys; print(sys.executable, end='')").Output()
	if err != nil {
		return "python3"
	}
	return string(path)
}
