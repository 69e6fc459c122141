package mcdata

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
)

const (
	namespaceFilter = "urn:ietf:params:xml:ns:simple-filter"
	xpathLiteral    = `(?:"[^"]*"|'[^']*')`
)

var (
	literals = regexp.MustCompile(xpathLiteral)
	// tupleByID matches the XPath step that selects a user, under any prefix.
	tupleByID = regexp.MustCompile(`(?:^|[/:])tuple\s*\[\s*@(?:[\w.-]+:)?id\s*=\s*(` + xpathLiteral +
		`|concat\(\s*` + xpathLiteral + `(?:\s*,\s*` + xpathLiteral + `)*\s*\))\s*\]`)
)

// ParseFilter returns the user to whom a simple-filter body restricts an
// affiliation subscription (TS 24.282 8.4.2). It must name exactly one.
func ParseFilter(b []byte) (user string, err error) {
	root, err := parseXML(b, namespaceFilter, "filter-set")
	if err != nil {
		return "", fmt.Errorf("simple-filter: %w", err)
	}
	for _, include := range find(root, namespaceFilter, "filter", "what", "include") {
		for _, step := range tupleByID.FindAllStringSubmatch(textOf(include), -1) {
			named := xpathValue(step[1])
			if user != "" && named != user {
				return "", errors.New("simple-filter: more than one user is named")
			}
			user = named
		}
	}
	if user == "" {
		return "", errors.New("simple-filter: no <include> selects a tuple by its id")
	}
	return user, nil
}

// MarshalFilter returns a filter for the affiliations of one user.
func MarshalFilter(user string) []byte {
	w := newXML(`<filter-set xmlns="` + namespaceFilter + `"><ns-bindings>` +
		`<ns-binding prefix="pidf" urn="` + namespacePIDF + `"/>` +
		`<ns-binding prefix="mcdataPI10" urn="` + namespacePresence + `"/>` +
		`</ns-bindings><filter id="f1"><what><include>//pidf:presence/pidf:tuple[@id=`)
	if strings.Contains(user, `"`) {
		w.text("", xpathQuoted(user), "")
	} else {
		w.text(`"`, user, `"`)
	}
	w.markup("]</include></what></filter></filter-set>")
	return w
}

// xpathQuoted writes a string that holds double quotes. XPath 1.0 has no
// escapes, so one that holds both kinds is put together from pieces.
func xpathQuoted(s string) string {
	if !strings.Contains(s, "'") {
		return "'" + s + "'"
	}
	return `concat("` + strings.ReplaceAll(s, `"`, `",'"',"`) + `")`
}

// xpathValue reads a literal, or a concatenation of literals.
func xpathValue(expression string) string {
	var value strings.Builder
	for _, literal := range literals.FindAllString(expression, -1) {
		value.WriteString(literal[1 : len(literal)-1])
	}
	return value.String()
}
