// Command starlark is go.starlark.net as a WebAssembly module. It knows nothing of debugging: the
// built-ins, and the objects that they return, live in the host (src/script/starlark).
package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"strings"
	"time"
	_ "time/tzdata"
	"unicode"
	"unicode/utf8"

	startime "go.starlark.net/lib/time"
	"go.starlark.net/starlark"
	"go.starlark.net/syntax"
)

var dialect = &syntax.FileOptions{
	Set: true, While: true, TopLevelControl: true, GlobalReassign: true, Recursion: true,
}

var (
	// The built-ins, and the capitalised globals of earlier scripts.
	shared   = starlark.StringDict{"time": startime.Module}
	commands = map[string]*starlark.Function{}
)

func main() {}

// perform does one task. The host may call it again while it answers a request.
//
//go:wasmexport perform
func perform() {
	task := mustAsk("task").(*starlark.List)
	word := func(index int) string { return string(task.Index(index).(starlark.String)) }
	var err error
	switch word(0) {
	case "start":
		start(task.Index(1).(*starlark.Dict), word(2))
	case "file":
		err = runFile(word(1), word(2))
	case "command":
		err = runCommand(word(1), word(2))
	case "prompt":
		err = runPrompt()
	}
	if err != nil {
		mustAsk("failed", starlark.String(describe(err)))
	}
}

func start(builtins *starlark.Dict, zone string) {
	for name, value := range builtins.Entries() {
		shared[string(name.(starlark.String))] = value
	}
	if local, err := time.LoadLocation(zone); err == nil {
		time.Local = local
	}
}

func runFile(path, source string) error {
	return inThread(func(thread *starlark.Thread) error {
		globals, err := starlark.ExecFileOptions(dialect, thread, path, source, maps.Clone(shared))
		if err != nil {
			return err
		}
		if err := export(globals); err != nil || globals["main"] == nil {
			return err
		}
		entry, isFunction := globals["main"].(*starlark.Function)
		if !isFunction {
			return fmt.Errorf("%s: main is not a function", path)
		}
		_, err = starlark.Call(thread, entry, nil, nil)
		return err
	})
}

func export(globals starlark.StringDict) error {
	for _, name := range globals.Keys() {
		if first, _ := utf8.DecodeRuneInString(name); unicode.IsUpper(first) {
			shared[name] = globals[name]
		}
		command, isCommand := strings.CutPrefix(name, "command_")
		if function, isFunction := globals[name].(*starlark.Function); isCommand && isFunction {
			commands[command] = function
			if _, err := ask("addCommand", starlark.String(command), function); err != nil {
				return err
			}
		}
	}
	return nil
}

func runCommand(name, text string) error {
	return inThread(func(thread *starlark.Thread) error {
		function := commands[name]
		var value starlark.Value = starlark.String(text)
		var err error
		if !takesText(function) {
			value, err = starlark.EvalOptions(dialect, thread, "<input>", "("+text+")", shared)
			if err != nil {
				return err
			}
		}
		arguments, isTuple := value.(starlark.Tuple)
		if !isTuple {
			arguments = starlark.Tuple{value}
		}
		_, err = starlark.Call(thread, function, arguments, nil)
		return err
	})
}

func takesText(function *starlark.Function) bool {
	if function.NumParams() != 1 {
		return false
	}
	name, _ := function.Param(0)
	return name == "args"
}

func runPrompt() error {
	globals := maps.Clone(shared)
	for !interrupted() {
		chunk, err := readChunk()
		if err == io.EOF {
			break
		}
		if err == nil {
			err = inThread(func(thread *starlark.Thread) error { return runChunk(thread, chunk, globals) })
		}
		if err != nil && !interrupted() {
			mustAsk("print", starlark.String(backtrace(err)))
		}
	}
	return export(globals)
}

// readChunk reads one statement, of as many lines as it takes.
func readChunk() (*syntax.File, error) {
	prompt, hasEnded := ">>> ", false
	chunk, err := dialect.ParseCompoundStmt("<stdin>", func() ([]byte, error) {
		reply, _ := ask("readLine", starlark.String(prompt))
		prompt = "... "
		line, isLine := starlark.AsString(reply)
		if !isLine || strings.TrimRight(line, " \t\r") == "exit" {
			hasEnded = true
			return nil, io.EOF
		}
		return []byte(line + "\n"), nil
	})
	if hasEnded {
		return nil, io.EOF
	}
	return chunk, err
}

func runChunk(thread *starlark.Thread, chunk *syntax.File, globals starlark.StringDict) error {
	if len(chunk.Stmts) == 1 {
		if statement, isExpression := chunk.Stmts[0].(*syntax.ExprStmt); isExpression {
			value, err := starlark.EvalExprOptions(dialect, thread, statement.X, globals)
			if err == nil && value != starlark.None {
				mustAsk("print", starlark.String(value.String()))
			}
			return err
		}
	}
	return starlark.ExecREPLChunk(chunk, thread, globals)
}

// describe puts the innermost place in a script before the message.
func describe(err error) string {
	var failure *starlark.EvalError
	if errors.As(err, &failure) {
		for depth := range failure.CallStack {
			if place := failure.CallStack.At(depth).Pos; place.Line > 0 {
				return fmt.Sprintf("%s: %s", place, failure.Msg)
			}
		}
	}
	return err.Error()
}

func backtrace(err error) string {
	var failure *starlark.EvalError
	if errors.As(err, &failure) && len(failure.CallStack) < maxBacktrace {
		return failure.Backtrace()
	}
	return describe(err)
}
