package fleet

import (
	"encoding/csv"
	"io"
	"strconv"

	"example.org/lmr-iwf/iwf"
)

// Export writes a book's entries as CSV that no spreadsheet takes for formulas,
// and that imports again unchanged.
func Export(out io.Writer, gateway *iwf.Gateway, book iwf.Book) error {
	return write(out, gateway.AllEntries(book))
}

func write(out io.Writer, entries []iwf.Entry) error {
	// Without the mark, Excel reads UTF-8 as its own code page.
	if _, err := io.WriteString(out, byteOrderMark); err != nil {
		return err
	}
	records := [][]string{headings()}
	for _, e := range entries {
		records = append(records, []string{guard(e.Network), strconv.Itoa(int(e.ID)), guard(e.URI), guard(e.Name)})
	}
	writer := csv.NewWriter(out)
	writer.UseCRLF = true
	return writer.WriteAll(records)
}
