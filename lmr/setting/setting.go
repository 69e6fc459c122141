// Package setting holds the kinds of value that the gateway's configuration and
// the adapters' settings share.
package setting

import "fmt"

// Error blames one configuration key. The loader adds the file and the line.
type Error struct {
	// Key is the path from the settings that were checked, such as "listen" or
	// "stations[1].password".
	Key string
	// Problem says what is wrong and how to fix it.
	Problem string
}

func (e *Error) Error() string { return e.Key + ": " + e.Problem }

// Errorf returns an *Error whose problem is formatted as by fmt.Sprintf.
func Errorf(key, format string, args ...any) error {
	return &Error{Key: key, Problem: fmt.Sprintf(format, args...)}
}

// Path is the name of a file or folder. The loader takes a relative one from the
// folder of the configuration file.
type Path string
