package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var licenceName = regexp.MustCompile(`(?i)licen[cs]e|^copying|^notice|^patents`)

// notices gathers the licences of Go and of every module that the target links.
// Fonts come in modules, with their licences beside the module's own.
func (t target) notices() (file, error) {
	modules, err := t.goTool("list", "-deps", "-f",
		"{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}\t{{.Dir}}{{end}}{{end}}", "./cmd/qtomo")
	if err != nil {
		return file{}, err
	}
	toolchain, err := t.goTool("env", "GOROOT")
	if err != nil {
		return file{}, err
	}
	var text bytes.Buffer
	text.WriteString("qtomo contains the following software and fonts. Portions are copyright The FreeType\n" +
		"Project (www.freetype.org), and are used under the FreeType License.\n")
	lines := strings.FieldsFunc("The Go standard library\t"+toolchain+modules,
		func(r rune) bool { return r == '\n' || r == '\r' })
	for _, line := range slices.Compact(slices.Sorted(slices.Values(lines))) {
		name, dir, _ := strings.Cut(line, "\t")
		if err := appendLicences(&text, name, dir); err != nil {
			return file{}, err
		}
	}
	return file{name: "THIRD_PARTY_NOTICES.txt", content: text.Bytes(), mode: documentMode}, nil
}

func appendLicences(text *bytes.Buffer, name, dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	before := text.Len()
	for _, entry := range entries {
		if !licenceName.MatchString(entry.Name()) {
			continue
		}
		files, err := readTrees(filepath.Join(dir, entry.Name()))
		if err != nil {
			return err
		}
		for _, f := range files {
			fmt.Fprintf(text, "\n%s\n%s: %s\n\n%s", strings.Repeat("=", 78), name, filepath.Base(f.name), f.content)
		}
	}
	if text.Len() == before {
		return fmt.Errorf("%s has no licence file, so it cannot be shipped", name)
	}
	return nil
}
