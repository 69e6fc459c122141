// Package fleet imports and exports the gateway's directory as CSV, in the forms
// that spreadsheets save.
package fleet

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"strings"

	"example.org/lmr-iwf/iwf"
)

const (
	// MaxBytes limits the size of a file.
	MaxBytes = 64 << 20
	maxRows  = 500_000
	// maxRowBytes bounds the cells of one row, each of which takes far more memory than its text.
	maxRowBytes = 1 << 20
	// progressRows is how many rows are read between two calls of Options.Progress.
	progressRows = 20_000
)

// Options say how to read a file.
type Options struct {
	// Encoding names the encoding of a file without a byte-order mark, such as
	// windows-1250. When it is empty, the encoding is detected.
	Encoding string
	// Progress, if set, is told now and then how many rows have been read.
	Progress func(rows int)
}

// List is a file that has been read. Its faulty rows are reported by Preview and
// Import, together with those that only the gateway can find.
type List struct {
	// Warnings say what was assumed or left out.
	Warnings []string

	header header
	rows   []Row
	faults Faults
}

// Read reads a fleet list. Its error is about the file as a whole.
func Read(raw []byte, options Options) (*List, error) {
	if len(raw) > MaxBytes {
		return nil, fmt.Errorf("the file is larger than %d MiB: split it", MaxBytes>>20)
	}
	list := &List{}
	text, err := list.decode(raw, options.Encoding)
	if err != nil {
		return nil, err
	}
	if list.header, text, err = findHeader(text); err != nil {
		return nil, err
	}
	if len(list.header.ignored) > 0 {
		list.warn("columns other than network, id, uri and name are ignored: %.200s", strings.Join(list.header.ignored, ", "))
	}
	return list, list.readRows(text, options.Progress)
}

// Len returns the number of rows that could be read.
func (l *List) Len() int { return len(l.rows) }

func (l *List) warn(format string, args ...any) {
	l.Warnings = append(l.Warnings, fmt.Sprintf(format, args...))
}

// readRows reads from the header on, because a heading may span lines.
func (l *List) readRows(text string, progress func(int)) error {
	window := &io.LimitedReader{R: strings.NewReader(text)}
	reader := newReader(window, l.header.separator)
	for len(l.rows)+len(l.faults) <= maxRows {
		start := reader.InputOffset()
		window.N = maxRowBytes
		cells, err := reader.Read()
		if window.N == 0 {
			return fmt.Errorf("the row after line %d is longer than %d MiB: a quote may be open", l.header.line-1+strings.Count(text[:start], "\n"), maxRowBytes>>20)
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		var line int
		if broken, ok := errors.AsType[*csv.ParseError](err); ok {
			line = broken.StartLine
			cells, err = mend(broken, text[start:reader.InputOffset()], l.header.separator)
		} else {
			line, _ = reader.FieldPos(0)
		}
		before := len(l.rows)
		if line += l.header.line - 1; err == nil {
			err = l.add(line, cells)
		}
		if err != nil {
			l.faults = append(l.faults, Fault{Line: line, Problem: err.Error()})
		}
		if progress != nil && len(l.rows) > before && len(l.rows)%progressRows == 0 {
			progress(len(l.rows))
		}
	}
	return fmt.Errorf("the file has more than %d rows: split it", maxRows)
}

func newReader(text io.Reader, separator rune) *csv.Reader {
	reader := csv.NewReader(text)
	reader.Comma, reader.FieldsPerRecord = separator, -1
	reader.TrimLeadingSpace = separator != '\t' // it would take an empty cell's tab too
	return reader
}

// mend reads a row such as `county,7,sip:7@lmr,Engine "Seven"`. Only one line is
// ever read so loosely: an unclosed quote would swallow the rows after it.
func mend(broken *csv.ParseError, record string, separator rune) ([]string, error) {
	if !errors.Is(broken, csv.ErrBareQuote) || broken.StartLine != broken.Line {
		return nil, errors.New(`a quote is not closed, or has text after it: write a cell with quotes as "Engine ""7"""`)
	}
	reader := newReader(strings.NewReader(record), separator)
	reader.LazyQuotes = true
	return reader.Read()
}

func (l *List) add(line int, cells []string) error {
	for i := range cells {
		cells[i] = trim(cells[i])
	}
	// Files that were joined repeat their header.
	if strings.Join(cells, "") == "" || l.header.is(cells) {
		return nil
	}
	entry, err := l.header.entry(cells)
	if err != nil {
		return err
	}
	l.rows = append(l.rows, rowOf(line, entry))
	return nil
}

func rowOf(line int, e iwf.Entry) Row {
	return Row{Line: line, Network: e.Network, ID: e.ID, URI: e.URI, Name: e.Name}
}
