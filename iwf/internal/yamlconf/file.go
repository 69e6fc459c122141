// Package yamlconf reads a YAML configuration file into structs, strictly. Each
// error gives the file, the line, the key and the fix, and none quotes a secret.
package yamlconf

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"

	"example.org/lmr-iwf/lmr/setting"
)

// maxFileBytes limits the configuration file and each file that holds a secret.
const maxFileBytes = 4 << 20

// File is a configuration file whose syntax is sound.
type File struct {
	name     string
	dir      string
	root     *node
	codePage bool
}

// Read reads and parses the file at path.
func Read(path string) (*File, error) {
	raw, err := readLimited(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, raw)
}

// Parse parses the content of the file called name. Relative paths in it are
// taken from that file's folder.
func Parse(name string, raw []byte) (*File, error) {
	dir, err := filepath.Abs(filepath.Dir(name))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	text, err := setting.DecodeText(raw)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	f := &File{name: name, dir: dir, codePage: setting.AssumesCodePage(raw)}
	if f.root, err = f.parse(text); err != nil {
		return nil, err
	}
	return f, nil
}

// AssumedCodePage reports whether the file was not Unicode and was therefore
// read as Windows-1252, which the user should be told.
func (f *File) AssumedCodePage() bool { return f.codePage }

// Decode fills the struct that into points to by its yaml tags, and returns all
// that is wrong, joined, in the order of the file.
//
// What the struct holds already is the default, and a key with no value keeps
// it. Each new list element, map value and pointer first has its SetDefaults()
// called, if it has one. A single value stands for a list of one.
func (f *File) Decode(into any, extensions ...Extension) error {
	target := reflect.ValueOf(into)
	if target.Kind() != reflect.Pointer || target.Elem().Kind() != reflect.Struct {
		return fmt.Errorf("yamlconf: %T is not a pointer to a struct", into)
	}
	d := decoder{file: f, extensions: extensions}
	d.decode(f.root, target.Elem(), "")
	slices.SortStableFunc(d.problems, func(a, b *locatedError) int { return cmp.Compare(a.line, b.line) })
	var all []error
	for _, problem := range d.problems {
		all = append(all, problem)
	}
	return errors.Join(all...)
}

// Locate puts the file and the line before each *setting.Error in err, whose key
// is a full path such as "peers[0].next_hop". For a key that the file lacks, it
// is the line of the nearest ancestor. Other errors stay as they are.
func (f *File) Locate(err error) error {
	var joined interface{ Unwrap() []error }
	var located *locatedError
	var blamed *setting.Error
	switch {
	case errors.As(err, &joined):
		var all []error
		for _, each := range joined.Unwrap() {
			all = append(all, f.Locate(each))
		}
		return errors.Join(all...)
	case !errors.As(err, &located) && errors.As(err, &blamed):
		return f.at(f.root.lineOf(blamed.Key, f.root.line), err)
	default:
		return err
	}
}

// resolve takes a relative path from the file's folder.
func (f *File) resolve(path string) string {
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(f.dir, path)
}

type locatedError struct {
	file string
	line int
	err  error
}

func (e *locatedError) Error() string { return fmt.Sprintf("%s:%d: %v", e.file, e.line, e.err) }
func (e *locatedError) Unwrap() error { return e.err }

func (f *File) at(line int, err error) *locatedError {
	return &locatedError{file: f.name, line: line, err: err}
}

func (f *File) errorf(line int, format string, args ...any) error {
	return f.at(line, fmt.Errorf(format, args...))
}

func readLimited(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	raw, err := io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if len(raw) > maxFileBytes {
		return nil, fmt.Errorf("%s is larger than %d MiB: is it the right file?", path, maxFileBytes>>20)
	}
	return raw, err
}
