package yamlconf

import (
	"errors"
	"regexp"
	"strings"
	"unicode"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

// maxNesting limits the brackets and list dashes that are open at once. The
// parser's memory grows with its square.
const maxNesting = 64

const quotingHint = "put quotes around a value that has any of : # , [ ] { } or begins with a symbol"

// quotedSource matches what the parser's messages repeat from the file.
var quotedSource = regexp.MustCompile(` ?".*"|(escape character) '.*'|'.*' is (a reserved)`)

var specialSpaceAfterKey = regexp.MustCompile(`^(- +)?\w+:[^\PZ ]`)

var documentMarker = regexp.MustCompile(`^(---|\.\.\.|%YAML \S+)\s*(#.*)?$`)

func (f *File) parse(text string) (*node, error) {
	lines := strings.Split(text, "\n")
	if err := f.checkIndentation(lines); err != nil {
		return nil, err
	}
	if err := f.blankDocumentMarkers(lines); err != nil {
		return nil, err
	}
	tokens := rejoinColons(lexer.Tokenize(strings.Join(lines, "\n")))
	if err := f.checkNesting(tokens); err != nil {
		return nil, err
	}
	// Duplicates are found in the tree, where the error can be worded better.
	parsed, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if err != nil {
		return nil, f.syntaxError(err)
	}
	if len(parsed.Docs) == 0 || parsed.Docs[0].Body == nil {
		return nil, f.errorf(1, "the file is empty: it has no keys")
	}
	root, err := (&builder{file: f, anchors: map[string]*node{}}).build(parsed.Docs[0].Body)
	if err == nil && root.kind != mapping {
		return nil, f.errorf(root.line, "the file must be made of `key: value` lines, with a space after each colon")
	}
	return root, err
}

// rejoinColons mends a fault of the lexer: in a list inside {}, it takes the colon
// of host:port or sip:name for the end of a key. Only a colon before a space is one.
func rejoinColons(split token.Tokens) (tokens token.Tokens) {
	plain := func(t *token.Token) bool { return t.Indicator == token.NotIndicator && t.Type != token.InvalidType }
	for i := 0; i < len(split); i++ {
		t := split[i]
		if i+2 < len(split) && split[i+1].Type == token.MappingValueType && plain(t) && plain(split[i+2]) {
			colon, rest := split[i+1].Position, split[i+2]
			if rest.Position.Line == colon.Line && strings.HasPrefix(rest.Origin, rest.Value) && strings.HasSuffix(t.Origin, t.Value) {
				t, i = token.String(t.Value+":"+rest.Value, t.Origin+":"+rest.Origin, t.Position), i+2
			}
		}
		tokens.Add(t)
	}
	return tokens
}

// checkIndentation allows only spaces, and empties the lines that say nothing
// so that their white space does not matter.
func (f *File) checkIndentation(lines []string) error {
	for i, line := range lines {
		content := strings.TrimLeftFunc(line, unicode.IsSpace)
		odd := strings.Trim(line[:len(line)-len(content)], " ")
		switch {
		case specialSpaceAfterKey.MatchString(content):
			return f.errorf(i+1, "the colon is followed by a special space, as pasted text can have: type a plain one")
		case strings.HasPrefix(line, "```"):
			return f.errorf(i+1, "the line is a code fence that was copied with the text: remove it")
		case odd == "":
		case content == "" || content[0] == '#':
			lines[i] = ""
		case odd[0] == '\t':
			return f.errorf(i+1, "the line is indented with a tab: YAML takes only spaces")
		default:
			return f.errorf(i+1, "the line is indented with a special space (%U), as pasted text can be: type plain spaces", []rune(odd)[0])
		}
	}
	return nil
}

// blankDocumentMarkers allows markers only before and after the one document.
// The parser cannot be asked: it drops whatever follows an empty document.
func (f *File) blankDocumentMarkers(lines []string) error {
	var begun, ended bool
	for i, line := range lines {
		content := strings.TrimSpace(line)
		switch {
		case content == "" || content[0] == '#':
		case documentMarker.MatchString(line):
			lines[i], ended = "", begun
		case ended || strings.HasPrefix(line, "---") || strings.HasPrefix(line, "..."):
			return f.errorf(i+1, "a second YAML document begins here: remove the --- or ... before it")
		default:
			begun = true
		}
	}
	return nil
}

func (f *File) checkNesting(tokens token.Tokens) error {
	var brackets, dashes int
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets--
		case token.SequenceEntryType, token.MappingKeyType:
			dashes++
		default:
			dashes = 0
		}
		if brackets+dashes > maxNesting {
			return f.errorf(t.Position.Line, "values are nested more than %d deep: look for a bracket that is not closed", maxNesting)
		}
	}
	return nil
}

// syntaxError keeps the parser's place and reason but none of the source, which
// may be a secret.
func (f *File) syntaxError(err error) error {
	var syntax yaml.Error
	if !errors.As(err, &syntax) || syntax.GetToken() == nil {
		return f.errorf(1, "the file is not valid YAML")
	}
	reason := quotedSource.ReplaceAllString(syntax.GetMessage(), "$1$2")
	return f.errorf(syntax.GetToken().Position.Line, "not valid YAML (%s): check the indentation and the space after each colon, and %s", reason, quotingHint)
}

func lineOf(n ast.Node) int { return n.GetToken().Position.Line }
