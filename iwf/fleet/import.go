package fleet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.org/lmr-iwf/iwf"
	"example.org/lmr-iwf/lmr"
)

// Row is one row of a file, as it was understood.
type Row struct {
	Line    int    `json:"line"`
	Network string `json:"network"`
	ID      lmr.ID `json:"id"`
	URI     string `json:"uri"`
	Name    string `json:"name"`
	Effect  string `json:"effect" enum:"added,changed,unchanged"`
}

// Outcome is what an import does to the directory.
type Outcome struct {
	Added     int      `json:"added"`
	Changed   int      `json:"changed"`
	Unchanged int      `json:"unchanged"`
	Warnings  []string `json:"warnings" doc:"What was assumed or left out"`
	Rows      []Row    `json:"rows,omitempty" doc:"In a preview only"`
}

// Fault is what is wrong with one row.
type Fault struct {
	Line    int
	Problem string
}

// Faults is the error of a file with faulty rows, in the order of their lines.
type Faults []Fault

// Summary is the first line of Error.
func (f Faults) Summary() string {
	if len(f) == 1 {
		return "1 row is faulty, so nothing is imported"
	}
	return fmt.Sprintf("%d rows are faulty, so nothing is imported", len(f))
}

func (f Faults) Error() string {
	var text strings.Builder
	text.WriteString(f.Summary())
	for _, fault := range f {
		fmt.Fprintf(&text, "\nline %d: %s", fault.Line, fault.Problem)
	}
	return text.String()
}

// Preview returns what Import would do, with the rows, and changes nothing. Its
// error is Faults.
func (l *List) Preview(gateway *iwf.Gateway, book iwf.Book) (Outcome, error) {
	rows, duplicates := distinct(respell(gateway, l.rows))
	rows, faults := check(gateway, book, rows)
	if faults = slices.Concat(faults, duplicates, l.faults); len(faults) > 0 {
		slices.SortStableFunc(faults, func(a, b Fault) int { return cmp.Compare(a.Line, b.Line) })
		return Outcome{}, faults
	}
	outcome := Outcome{Warnings: append([]string{}, l.Warnings...), Rows: rows}
	for i := range rows {
		row := &rows[i]
		old, err := gateway.Entry(book, row.Network, row.ID)
		if !l.header.hasNames() {
			row.Name = old.Name
		}
		switch {
		case err != nil || old.FromRange:
			row.Effect = "added"
			outcome.Added++
		case old.URI != row.URI || old.Name != row.Name:
			row.Effect = "changed"
			outcome.Changed++
		default:
			row.Effect = "unchanged"
			outcome.Unchanged++
		}
	}
	return outcome, nil
}

// Import adds or replaces the list's entries, all of them or none, and leaves the
// others. A file without a name column keeps the names. actor is for the audit log.
func (l *List) Import(ctx context.Context, gateway *iwf.Gateway, actor string, book iwf.Book) (Outcome, error) {
	outcome, err := l.Preview(gateway, book)
	if err != nil || len(outcome.Rows) == 0 {
		return outcome, err
	}
	err = gateway.PutEntries(ctx, actor, book, entriesOf(outcome.Rows))
	if blamed, ok := errors.AsType[*iwf.EntryError](err); ok { // somebody else was quicker
		err = Faults{faultOf(outcome.Rows, blamed)}
	}
	outcome.Rows = nil
	return outcome, err
}

func entriesOf(rows []Row) []iwf.Entry {
	entries := make([]iwf.Entry, len(rows))
	for i, row := range rows {
		entries[i] = iwf.Entry{Network: row.Network, ID: row.ID, URI: row.URI, Name: row.Name}
	}
	return entries
}

// faultOf leaves out the kind of error, which says nothing beside a line.
func faultOf(rows []Row, blamed *iwf.EntryError) Fault {
	problem := blamed.Error()
	if kind := errors.Unwrap(blamed.Err); kind != nil {
		problem = strings.TrimPrefix(problem, kind.Error()+": ")
	}
	return Fault{Line: rows[blamed.Index].Line, Problem: problem}
}
