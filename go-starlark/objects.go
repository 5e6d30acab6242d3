package main

import (
	"fmt"
	"runtime"

	"go.starlark.net/starlark"
)

// An object stands for one of the host's. Starlark finds what a value can do from its Go type, so
// there is a type for each protocol.
type object struct {
	id       int
	typeName string
}

type hosted interface{ handle() int }

type (
	// x.name
	record struct{ *object }
	// x.name and x[key]
	keyed struct{ record }
	// len(x) and iteration
	collection struct{ *object }
	// x[index] and x[from:to]
	sequence struct{ collection }
	// x[key] and key in x
	mapping  struct{ collection }
	function struct {
		*object
		takesText bool
	}
)

var released starlark.Tuple

func newObject(id int, protocol, typeName string) starlark.Value {
	base := &object{id, typeName}
	runtime.AddCleanup(base, release, id)
	switch protocol {
	case "keyed":
		return keyed{record{base}}
	case "sequence":
		return sequence{collection{base}}
	case "mapping":
		return mapping{collection{base}}
	case "function", "textFunction":
		return function{base, protocol == "textFunction"}
	}
	return record{base}
}

func release(id int) {
	released = append(released, starlark.MakeInt(id))
}

func flushReleased() {
	if len(released) > 0 {
		ids := released
		released = nil
		mustAsk("release", ids)
	}
}

func (o *object) handle() int           { return o.id }
func (o *object) Type() string          { return o.typeName }
func (o *object) Freeze()               {}
func (o *object) Truth() starlark.Bool  { return true }
func (o *object) Hash() (uint32, error) { return 0, fmt.Errorf("unhashable type: %s", o.typeName) }

func (o *object) String() string {
	text, _ := starlark.AsString(askOrAbandon("text", o))
	return text
}

func (r record) Attr(name string) (starlark.Value, error) {
	found, err := ask("attribute", r, starlark.String(name))
	if err != nil {
		return nil, err
	}
	return optional(found), nil
}

func (r record) AttrNames() (names []string) {
	if list, isList := askOrAbandon("names", r).(*starlark.List); isList {
		for name := range list.Elements() {
			names = append(names, string(name.(starlark.String)))
		}
	}
	return names
}

func (r record) SetField(name string, value starlark.Value) error {
	_, err := ask("assign", r, starlark.String(name), value)
	return err
}

func (k keyed) Get(key starlark.Value) (starlark.Value, bool, error) {
	found, err := ask("item", k, key)
	if err != nil {
		return nil, false, err
	}
	value := optional(found)
	return value, value != nil, nil
}

// optional unwraps a list of one value or none.
func optional(value starlark.Value) starlark.Value {
	if list, isList := value.(*starlark.List); isList && list.Len() > 0 {
		return list.Index(0)
	}
	return nil
}

func (c collection) Len() int {
	length := 0
	starlark.AsInt(askOrAbandon("size", c), &length)
	return length
}

func (c collection) element(index int) starlark.Value {
	return askOrAbandon("element", c, starlark.MakeInt(index))
}

func (c collection) Iterate() starlark.Iterator { return &iterator{c, 0, c.Len()} }

type iterator struct {
	collection
	next, end int
}

func (it *iterator) Done() {}

func (it *iterator) Next(element *starlark.Value) bool {
	if it.next == it.end {
		return false
	}
	*element = it.element(it.next)
	it.next++
	return current.failure == nil
}

func (s sequence) Truth() starlark.Bool           { return s.Len() > 0 }
func (s sequence) Index(index int) starlark.Value { return s.element(index) }

func (s sequence) Slice(start, end, step int) starlark.Value {
	var elements []starlark.Value
	for index := start; (end-index)*step > 0 && current.failure == nil; index += step {
		elements = append(elements, s.element(index))
	}
	return starlark.NewList(elements)
}

func (s sequence) Has(wanted starlark.Value) (bool, error) {
	for element := range starlark.Elements(s) {
		if isEqual, err := starlark.Equal(element, wanted); isEqual || err != nil {
			return isEqual, err
		}
	}
	return false, nil
}

// Get gives None for a missing key, as scripts for Delve expect.
func (m mapping) Get(key starlark.Value) (starlark.Value, bool, error) {
	value, found, err := keyed{record{m.object}}.Get(key)
	if err == nil && !found {
		return starlark.None, true, nil
	}
	return value, found, err
}

func (m mapping) Has(key starlark.Value) (bool, error) {
	_, found, err := keyed{record{m.object}}.Get(key)
	return found, err
}

// A function has its name in place of a type's.
func (f function) Name() string { return f.typeName }
func (f function) Type() string { return "builtin_function_or_method" }

func (f function) CallInternal(_ *starlark.Thread, args starlark.Tuple, kwargs []starlark.Tuple) (starlark.Value, error) {
	positional := make(starlark.Tuple, len(args))
	for index, argument := range args {
		positional[index] = argument
		if kind := argument.Type(); f.takesText && kind != "string" && kind != "bytes" {
			positional[index] = starlark.String(argument.String())
		}
	}
	named := starlark.NewDict(len(kwargs))
	for _, pair := range kwargs {
		named.SetKey(pair[0], pair[1])
	}
	if current.failure != nil {
		return nil, current.failure
	}
	return ask("call", f, positional, named)
}
