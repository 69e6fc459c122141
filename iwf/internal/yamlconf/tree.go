package yamlconf

import (
	"strconv"
	"strings"

	"github.com/goccy/go-yaml/ast"
)

// maxValues limits a file's values once its aliases are expanded.
const maxValues = 1 << 20

type kind uint8

const (
	null kind = iota
	scalar
	list
	mapping
)

// node is a YAML value with its aliases and merges resolved. A scalar is kept as
// it was written: only the field that takes it knows whether 0100 is a number.
type node struct {
	kind     kind
	line     int
	text     string
	children []child
	// size counts the values below this one, a shared one each time.
	size int
}

// child is a list's element or, with a key, a mapping's entry.
type child struct {
	key   string
	line  int
	value *node
}

func (n *node) add(c child) {
	n.children = append(n.children, c)
	n.size += 1 + c.value.size
}

// elements takes a single value for a list of one.
func (n *node) elements() []child {
	if n.kind == list {
		return n.children
	}
	return []child{{line: n.line, value: n}}
}

// lineOf follows path as far as the file has it. n itself is on line.
func (n *node) lineOf(path string, line int) int {
	if n.kind == mapping {
		path = strings.TrimPrefix(strings.TrimPrefix(path, index("", 0)), ".") // it stands for a list of one
	}
	for i, c := range n.children {
		step := c.key
		if n.kind == list {
			step = index("", i)
		}
		if rest, ok := strings.CutPrefix(path, step); ok && (rest == "" || rest[0] == '.' || rest[0] == '[') {
			return c.value.lineOf(strings.TrimPrefix(rest, "."), c.line)
		}
	}
	return line
}

func index(path string, i int) string { return path + "[" + strconv.Itoa(i) + "]" }

func join(path, key string) string {
	if path == "" || key == "" {
		return path + key
	}
	return path + "." + key
}

// builder turns the parser's tree into nodes.
type builder struct {
	file    *File
	anchors map[string]*node
}

func (b *builder) build(source ast.Node) (*node, error) {
	line := lineOf(source)
	switch source := source.(type) {
	case *ast.NullNode:
		return &node{kind: null, line: line}, nil
	case *ast.LiteralNode:
		return &node{kind: scalar, line: line, text: source.Value.Value}, nil
	case *ast.StringNode, *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode, *ast.InfinityNode, *ast.NanNode:
		return &node{kind: scalar, line: line, text: source.GetToken().Value}, nil
	case *ast.SequenceNode:
		return b.buildList(source)
	case *ast.MappingNode:
		return b.buildMapping(source)
	case *ast.AnchorNode:
		// An anchor counts only after its value, so there can be no cycle.
		value, err := b.build(source.Value)
		b.anchors[source.Name.GetToken().Value] = value
		return value, err
	case *ast.AliasNode:
		if value := b.anchors[source.Value.GetToken().Value]; value != nil {
			return value, nil
		}
		return nil, b.file.errorf(line, "* begins an alias, but no &anchor above has its name: if it is a value, put quotes around it")
	}
	return nil, b.file.errorf(line, "YAML tags and complex keys are not used here: %s", quotingHint)
}

func (b *builder) buildList(source *ast.SequenceNode) (*node, error) {
	n := &node{kind: list, line: lineOf(source)}
	for _, element := range source.Values {
		value, err := b.build(element)
		if err != nil {
			return nil, err
		}
		n.add(child{line: lineOf(element), value: value})
	}
	return n, b.checkSize(n)
}

func (b *builder) buildMapping(source *ast.MappingNode) (*node, error) {
	n := &node{kind: mapping, line: lineOf(source)}
	lines := map[string]int{}
	var merged []child
	for _, pair := range source.Values {
		entry, err := b.buildEntry(pair)
		if err != nil {
			return nil, err
		}
		if pair.Key.IsMergeKey() {
			merged = append(merged, entry.value.elements()...)
			continue
		}
		if first, repeated := lines[entry.key]; repeated {
			return nil, b.file.errorf(entry.line, "%s is set twice, here and on line %d: remove one, or begin a new list entry with a dash", entry.name(), first)
		}
		lines[entry.key] = entry.line
		n.add(entry)
	}
	if err := b.merge(n, lines, merged); err != nil {
		return nil, err
	}
	return n, b.checkSize(n)
}

func (b *builder) buildEntry(pair *ast.MappingValueNode) (child, error) {
	entry := child{line: lineOf(pair.Key)}
	if !pair.Key.IsMergeKey() {
		key, err := b.build(pair.Key)
		if err != nil {
			return entry, err
		}
		if key.kind != scalar {
			return entry, b.file.errorf(entry.line, "a key must be a word: %s", quotingHint)
		}
		entry.key = key.text
	}
	var err error
	entry.value, err = b.build(pair.Value)
	return entry, err
}

// merge gives n the keys that it lacks, from the first source that has each.
func (b *builder) merge(n *node, lines map[string]int, sources []child) error {
	for _, source := range sources {
		if source.value.kind != mapping {
			return b.file.errorf(source.line, "<< takes keys and values, as in `<<: *name`")
		}
		for _, entry := range source.value.children {
			if _, set := lines[entry.key]; !set {
				lines[entry.key] = entry.line
				n.add(entry)
			}
		}
	}
	return nil
}

func (b *builder) checkSize(n *node) error {
	if n.size > maxValues {
		return b.file.errorf(n.line, "aliases expand to more than %d values: use fewer", maxValues)
	}
	return nil
}
