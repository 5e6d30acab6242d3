package main

import (
	"encoding/binary"
	"errors"
	"math"
	"math/big"
	"runtime"
	"unsafe"

	"go.starlark.net/starlark"
)

// send hands over a request, and returns the size of the reply.
//
//go:wasmimport host send
func send(request unsafe.Pointer, size uint32) uint32

//go:wasmimport host receive
func receive(reply unsafe.Pointer)

//go:wasmimport host interrupted
func interrupted() bool

const maxNesting = 100

func ask(name string, arguments ...starlark.Value) (starlark.Value, error) {
	request, err := encode(nil, append(starlark.Tuple{starlark.String(name)}, arguments...), 0)
	if err != nil {
		return nil, err
	}
	reply := make(decoder, send(unsafe.Pointer(&request[0]), uint32(len(request))))
	receive(unsafe.Pointer(&reply[0]))
	// An object must not be released while the host is still at work on it.
	runtime.KeepAlive(arguments)
	outcome := reply.value().(*starlark.List)
	if message, hasFailed := outcome.Index(0).(starlark.String); hasFailed {
		return nil, errors.New(string(message))
	}
	return outcome.Index(1), nil
}

func mustAsk(name string, arguments ...starlark.Value) starlark.Value {
	value, err := ask(name, arguments...)
	if err != nil {
		panic(err)
	}
	return value
}

func askOrAbandon(name string, arguments ...starlark.Value) starlark.Value {
	if current != nil && current.failure != nil {
		return starlark.None
	}
	value, err := ask(name, arguments...)
	if err != nil {
		abandon(err)
		return starlark.None
	}
	return value
}

// encode writes the format that src/script/starlark/encoding.ts describes.
func encode(out []byte, value starlark.Value, nesting int) ([]byte, error) {
	if nesting > maxNesting {
		return nil, errors.New("the value contains itself, or is nested too deeply")
	}
	var parts []starlark.Value
	tag := byte('L')
	switch value := value.(type) {
	case starlark.NoneType:
		return appendHead(out, 'N', 0), nil
	case starlark.Bool:
		if value {
			return appendHead(out, 'B', 1), nil
		}
		return appendHead(out, 'B', 0), nil
	case starlark.Int:
		return appendText(out, 'I', value.String()), nil
	case starlark.Float:
		bits := math.Float64bits(float64(value))
		return binary.LittleEndian.AppendUint64(appendHead(out, 'F', 8), bits), nil
	case starlark.String:
		return appendText(out, 'S', string(value)), nil
	case starlark.Bytes:
		return appendText(out, 'S', string(value)), nil
	case hosted:
		return appendHead(out, 'O', value.handle()), nil
	case starlark.Tuple:
		parts = value
	case *starlark.List:
		for element := range value.Elements() {
			parts = append(parts, element)
		}
	case *starlark.Dict:
		tag = 'D'
		for _, item := range value.Items() {
			parts = append(parts, item)
		}
	case *starlark.Function:
		tag = 'X'
		parts = starlark.Tuple{starlark.String(value.Type()), starlark.String(value.Name()), starlark.String(value.Doc())}
	default:
		tag = 'X'
		parts = starlark.Tuple{starlark.String(value.Type())}
	}
	out = appendHead(out, tag, len(parts))
	var err error
	for _, part := range parts {
		if out, err = encode(out, part, nesting+1); err != nil {
			break
		}
	}
	return out, err
}

func appendHead(out []byte, tag byte, number int) []byte {
	return binary.LittleEndian.AppendUint32(append(out, tag), uint32(number))
}

func appendText(out []byte, tag byte, text string) []byte {
	return append(appendHead(out, tag, len(text)), text...)
}

type decoder []byte

func (rest *decoder) take(size int) []byte {
	taken := (*rest)[:size]
	*rest = (*rest)[size:]
	return taken
}

func (rest *decoder) value() starlark.Value {
	tag := rest.take(1)[0]
	number := int(binary.LittleEndian.Uint32(rest.take(4)))
	switch tag {
	case 'B':
		return starlark.Bool(number == 1)
	case 'I':
		integer, _ := new(big.Int).SetString(string(rest.take(number)), 10)
		return starlark.MakeBigInt(integer)
	case 'F':
		return starlark.Float(math.Float64frombits(binary.LittleEndian.Uint64(rest.take(number))))
	case 'S':
		return starlark.String(rest.take(number))
	case 'L':
		elements := make([]starlark.Value, number)
		for index := range elements {
			elements[index] = rest.value()
		}
		return starlark.NewList(elements)
	case 'D':
		dict := starlark.NewDict(number)
		for range number {
			item := rest.value().(*starlark.List)
			dict.SetKey(item.Index(0), item.Index(1))
		}
		return dict
	case 'O':
		protocol, typeName := rest.value().(starlark.String), rest.value().(starlark.String)
		return newObject(number, string(protocol), string(typeName))
	}
	return starlark.None
}
