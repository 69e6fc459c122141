package decode

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"unicode"

	"example.org/lmr-iwf/lmr/setting"
	"example.org/lmr-iwf/xmlsec/mckey"
)

// ParseKey reads ID:HEX. The ID tells what kind of key it is. No error quotes the text.
func ParseKey(text string) (mckey.Key, error) {
	fields := strings.FieldsFunc(text, func(r rune) bool { return r == ':' || unicode.IsSpace(r) })
	if len(fields) > 1 {
		id, err := strconv.ParseUint(strings.TrimPrefix(strings.ToLower(fields[0]), "0x"), 16, 32)
		secret, notHex := parseHex([]byte(strings.Join(fields[1:], " ")))
		if err == nil && notHex == nil {
			return mckey.New(mckey.ID(id), secret)
		}
	}
	return mckey.Key{}, errors.New("write a key as ID:HEX, with 8 hex digits before the colon and 32 after it")
}

// ReadKeyFile reads one ID:HEX a line. A comment starts with #.
func ReadKeyFile(name string) (keys []mckey.Key, err error) {
	content, err := os.ReadFile(name)
	if err != nil {
		return nil, err
	}
	text, err := setting.DecodeText(content)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	for i, line := range strings.Split(text, "\n") {
		if line, _, _ = strings.Cut(line, "#"); strings.TrimSpace(line) == "" {
			continue
		}
		key, err := ParseKey(line)
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", name, i+1, err)
		}
		keys = append(keys, key)
	}
	if len(keys) == 0 {
		return nil, fmt.Errorf("%s holds no key: write one ID:HEX a line", name)
	}
	return keys, nil
}
