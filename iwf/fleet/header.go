package fleet

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"example.org/lmr-iwf/iwf"
)

// maxTitleLines is how far down the header is looked for.
const maxTitleLines = 100

// maxHeaderBytes bounds each attempt to read a line as the header.
const maxHeaderBytes = 64 << 10

// The columns, in the order of an export. All but the name are required.
const (
	networkColumn = iota
	idColumn
	uriColumn
	nameColumn
)

func headings() []string { return []string{"network", "id", "uri", "name"} }

// separatorLine is how Excel is told a file's separator.
var separatorLine = regexp.MustCompile(`(?i)^"?sep=([^\s"\x{FFFD}]|\t)`)

// header says where a file has its columns.
type header struct {
	line      int
	separator rune
	// at is the position of each column, or -1.
	at      [nameColumn + 1]int
	width   int
	ignored []string
	twice   string
}

// findHeader returns the first line that names the required columns, with the
// text from there on. The separator is whichever makes it do so.
func findHeader(text string) (header, string, error) {
	if trim(text) == "" {
		return header{}, "", errors.New("the file is empty")
	}
	separators, nearest := ",;\t|", parseHeader(nil)
	for line := 1; line <= maxTitleLines && text != ""; line++ {
		first, rest, _ := strings.Cut(text, "\n")
		if declared := separatorLine.FindStringSubmatch(first); declared != nil {
			separators += declared[1]
		}
		for _, separator := range separators {
			h := parseHeader(firstRecord(first, text, separator))
			h.line, h.separator = line, separator
			if len(h.missing()) == 0 {
				return h, text, h.check()
			}
			if len(h.missing()) < len(nearest.missing()) {
				nearest = h
			}
		}
		text = rest
	}
	if nearest.line == 0 {
		return header{}, "", errors.New("the file has no header: begin it with the line network,id,uri,name")
	}
	return header{}, "", fmt.Errorf("line %d: the header has no column %s: it needs network, id and uri", nearest.line, strings.Join(nearest.missing(), " or "))
}

// firstRecord is nil for a line that is empty or not CSV, as a title may be.
func firstRecord(line, text string, separator rune) []string {
	if line == "" {
		return nil
	}
	cells, err := newReader(strings.NewReader(text[:min(len(text), maxHeaderBytes)]), separator).Read()
	if err != nil {
		return nil
	}
	return cells
}

func parseHeader(cells []string) header {
	h := header{at: [...]int{-1, -1, -1, -1}}
	for i, cell := range cells {
		if cell = trim(cell); cell == "" {
			continue
		}
		h.width = i + 1
		switch column := slices.Index(headings(), strings.ToLower(cell)); {
		case column < 0:
			h.ignored = append(h.ignored, strconv.Quote(cell))
		case h.at[column] >= 0:
			h.twice = headings()[column]
		default:
			h.at[column] = i
		}
	}
	return h
}

func (h header) missing() (names []string) {
	for column, name := range headings()[:nameColumn] {
		if h.at[column] < 0 {
			names = append(names, name)
		}
	}
	return names
}

func (h header) check() error {
	if h.twice != "" {
		return fmt.Errorf("line %d: the header has the column %s twice", h.line, h.twice)
	}
	return nil
}

func (h header) hasNames() bool { return h.at[nameColumn] >= 0 }

// is reports whether a row is this header.
func (h header) is(cells []string) bool {
	return strings.EqualFold(h.cell(cells, idColumn), "id") && parseHeader(cells).at == h.at
}

func (h header) cell(cells []string, column int) string {
	if at := h.at[column]; at >= 0 && at < len(cells) {
		return unguard(cells[at])
	}
	return ""
}

func (h header) entry(cells []string) (iwf.Entry, error) {
	if len(cells) > h.width && strings.Join(cells[h.width:], "") != "" {
		return iwf.Entry{}, fmt.Errorf("the row has more cells than the header: put a cell that holds %q in quotes", h.separator)
	}
	for column := range nameColumn {
		if h.cell(cells, column) == "" {
			return iwf.Entry{}, fmt.Errorf("the %s is missing", headings()[column])
		}
	}
	id, err := parseID(h.cell(cells, idColumn))
	return iwf.Entry{Network: h.cell(cells, networkColumn), ID: id, URI: h.cell(cells, uriColumn), Name: h.cell(cells, nameColumn)}, err
}
