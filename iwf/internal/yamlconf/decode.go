package yamlconf

import (
	"encoding"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"example.org/lmr-iwf/lmr/setting"
)

// decoder walks a tree and a Go value side by side, and collects what is wrong.
type decoder struct {
	file       *File
	extensions []Extension
	problems   []*locatedError
}

func (d *decoder) fail(line int, path, problem string) {
	d.problems = append(d.problems, d.file.at(line, &setting.Error{Key: path, Problem: problem}))
}

// blame records an error from the code of the value at path, which may name a
// key below it.
func (d *decoder) blame(n *node, path string, err error) {
	var blamed *setting.Error
	if errors.As(err, &blamed) {
		d.fail(n.lineOf(blamed.Key, n.line), join(path, blamed.Key), blamed.Problem)
	} else if err != nil {
		d.fail(n.line, path, err.Error())
	}
}

func (d *decoder) decode(n *node, v reflect.Value, path string) {
	_, readsText := v.Addr().Interface().(encoding.TextUnmarshaler)
	switch {
	case n.kind == null && v.Type() == reflect.TypeFor[setting.Secret]():
		// `token: #x1` must not leave a listener open.
		d.fail(n.line, path, "has no value: write one, in quotes if it begins with a symbol, or remove the key")
	case n.kind == null:
	case v.Kind() == reflect.Pointer:
		if v.IsNil() {
			v.Set(fresh(v.Type().Elem()).Addr())
		}
		d.decode(n, v.Elem(), path)
	case n.kind == scalar && (readsText || !isComposite(v)):
		d.blame(n, path, d.file.setScalar(v, n.text))
	case v.Kind() == reflect.Slice:
		d.decodeList(n, v, path)
	case n.kind == mapping && v.Kind() == reflect.Map:
		d.decodeMap(n, v, path)
	case n.kind == mapping && hasKeys(v):
		d.decodeStruct(n, v, path)
	default:
		d.fail(n.line, path, expectation(v))
	}
}

func isComposite(v reflect.Value) bool {
	return v.Kind() == reflect.Struct || v.Kind() == reflect.Slice || v.Kind() == reflect.Map
}

// hasKeys tells a struct of settings from one that is only written as text.
func hasKeys(v reflect.Value) bool {
	_, readsText := v.Addr().Interface().(encoding.TextUnmarshaler)
	return v.Kind() == reflect.Struct && (!readsText || len(fieldsOf(v)) > 0)
}

func expectation(v reflect.Value) string {
	switch {
	case v.Kind() == reflect.Map:
		return "must be made of `key: value` pairs, with a space after each colon"
	case hasKeys(v):
		return "must be made of `key: value` pairs, with a space after each colon; " + fieldsOf(v).list()
	default:
		return "must be a single value: " + quotingHint
	}
}

// fresh returns a new value of type t that holds its defaults.
func fresh(t reflect.Type) reflect.Value {
	pointer := reflect.New(t)
	if value, ok := pointer.Interface().(interface{ SetDefaults() }); ok {
		value.SetDefaults()
	}
	return pointer.Elem()
}

// decodeElement returns a new list element or map value. Unlike a struct's
// field, it has no default that an empty value could keep.
func (d *decoder) decodeElement(c child, t reflect.Type, path string) reflect.Value {
	element := fresh(t)
	if c.value.kind == null {
		d.fail(c.line, path, "is empty: fill it in or remove it")
	} else {
		d.decode(c.value, element, path)
	}
	return element
}

func (d *decoder) decodeList(n *node, v reflect.Value, path string) {
	v.Set(reflect.MakeSlice(v.Type(), 0, len(n.children)))
	for i, c := range n.elements() {
		v.Set(reflect.Append(v, d.decodeElement(c, v.Type().Elem(), index(path, i))))
	}
}

func (d *decoder) decodeMap(n *node, v reflect.Value, path string) {
	if v.IsNil() {
		v.Set(reflect.MakeMap(v.Type()))
	}
	seen := reflect.MakeMap(reflect.MapOf(v.Type().Key(), reflect.TypeFor[bool]()))
	for _, c := range n.children {
		key, at := reflect.New(v.Type().Key()).Elem(), join(path, c.key)
		if err := d.file.setScalar(key, c.key); err != nil {
			d.fail(c.line, at, err.Error())
			continue
		}
		if seen.MapIndex(key).IsValid() {
			d.fail(c.line, at, "is another spelling of a key above: remove one")
		}
		seen.SetMapIndex(key, reflect.ValueOf(true))
		v.SetMapIndex(key, d.decodeElement(c, v.Type().Elem(), at))
	}
}

func (d *decoder) decodeStruct(n *node, v reflect.Value, path string) {
	known := fieldsOf(v)
	rest := d.decodeFields(n.children, known, path)
	more, err := d.extensionOf(v)
	if err != nil {
		// Nobody can say which keys belong, but a misspelt one may be the cause.
		d.blame(n, path, err)
		rest = slices.DeleteFunc(rest, func(c child) bool { return known.nearest(c.key) == "" })
	}
	rest = d.decodeFields(rest, more, path)
	maps.Copy(known, more)
	for _, c := range rest {
		name, problem := known.explainUnknown(c)
		d.fail(c.line, join(path, name), problem)
	}
}

// decodeFields returns the entries that no field takes.
func (d *decoder) decodeFields(entries []child, known fields, path string) (rest []child) {
	for _, c := range entries {
		if field, ok := known[c.key]; ok {
			d.decode(c.value, field, join(path, c.key))
		} else {
			rest = append(rest, c)
		}
	}
	return rest
}

// fields are a struct's fields by their keys.
type fields map[string]reflect.Value

// fieldsOf takes the fields that have a yaml tag, and those of structs that are
// embedded or tagged ",inline".
func fieldsOf(v reflect.Value) fields {
	all := fields{}
	for field, value := range v.Fields() {
		key, option, _ := strings.Cut(field.Tag.Get("yaml"), ",")
		switch {
		case key == "" && (field.Anonymous || option == "inline") && value.Kind() == reflect.Struct:
			maps.Copy(all, fieldsOf(value))
		case key != "" && key != "-" && field.IsExported():
			all[key] = value
		}
	}
	return all
}

// Extension takes the keys that a struct has no field for.
type Extension struct {
	owner reflect.Type
	find  func(owner any) (any, error)
}

// Extend has find asked, once a T's own keys are decoded, for a pointer to the
// struct that takes its remaining keys.
func Extend[T, E any](find func(*T) (E, error)) Extension {
	return Extension{reflect.TypeFor[T](), func(owner any) (any, error) { return find(owner.(*T)) }}
}

func (d *decoder) extensionOf(v reflect.Value) (fields, error) {
	at := slices.IndexFunc(d.extensions, func(e Extension) bool { return e.owner == v.Type() })
	if at < 0 {
		return nil, nil
	}
	extension, err := d.extensions[at].find(v.Addr().Interface())
	if err != nil || extension == nil {
		return nil, err
	}
	pointer := reflect.ValueOf(extension)
	if pointer.Kind() != reflect.Pointer || pointer.Elem().Kind() != reflect.Struct {
		return nil, fmt.Errorf("cannot be decoded into %T, which is not a pointer to a struct", extension)
	}
	return fieldsOf(pointer.Elem()), nil
}
