package fleet

import (
	"fmt"
	"slices"
	"strings"

	"example.org/lmr-iwf/iwf"
	"example.org/lmr-iwf/lmr"
)

// respell gives each row's network the letter case that it has in the
// configuration: a spreadsheet capitalises what is typed.
func respell(gateway *iwf.Gateway, rows []Row) []Row {
	rows, spellings := slices.Clone(rows), map[string]string{}
	for i, row := range rows {
		if spellings[row.Network] == "" {
			spellings[row.Network] = spelling(gateway, row.Network)
		}
		rows[i].Network = spellings[row.Network]
	}
	return rows
}

func spelling(gateway *iwf.Gateway, network string) string {
	candidates := []string{network, strings.ToLower(network)}
	for _, link := range gateway.Links() {
		if strings.EqualFold(link.Name, network) {
			candidates = append(candidates, link.Name)
		}
	}
	for _, name := range candidates {
		if _, err := gateway.Entries(iwf.Users, name, "", iwf.PageRequest{Limit: 1}); err == nil {
			return name
		}
	}
	return network
}

// distinct keeps the first row for each ID, in place.
func distinct(rows []Row) (first []Row, duplicates Faults) {
	type address struct {
		network string
		id      lmr.ID
	}
	lineOf := make(map[address]int, len(rows))
	first = slices.DeleteFunc(rows, func(row Row) bool {
		at := address{row.Network, row.ID}
		line, taken := lineOf[at]
		if taken {
			duplicates = append(duplicates, Fault{row.Line, fmt.Sprintf("ID %d of network %.70q is a duplicate of line %d", row.ID, row.Network, line)})
		} else {
			lineOf[at] = row.Line
		}
		return taken
	})
	return first, duplicates
}

// check returns the sound rows with their URIs made canonical. The gateway compares
// rows with each other only when each is sound, so the sound ones go to it again.
func check(gateway *iwf.Gateway, book iwf.Book, rows []Row) (sound []Row, faults Faults) {
	for range 2 {
		entries, faulty := entriesOf(rows), map[int]bool{}
		for _, blamed := range gateway.CheckEntries(book, entries) {
			faults, faulty[blamed.Index] = append(faults, faultOf(rows, blamed)), true
		}
		sound = make([]Row, 0, len(rows))
		for i, entry := range entries {
			if !faulty[i] {
				sound = append(sound, rowOf(rows[i].Line, entry))
			}
		}
		if rows = sound; len(faulty) == 0 {
			break
		}
	}
	return sound, faults
}
