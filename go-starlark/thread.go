package main

import (
	"errors"
	"runtime"

	"go.starlark.net/starlark"
)

const (
	stepsBetweenChecks = 2000
	// Starlark's own limit is more than the host's stack holds.
	maxCallDepth = 10000
	maxBacktrace = 50
)

type execution struct {
	thread  *starlark.Thread
	failure error
}

var current *execution

func inThread(run func(*starlark.Thread) error) error {
	outer := current
	defer func() { current = outer }()
	current = &execution{thread: &starlark.Thread{Print: printLine, OnMaxSteps: check}}
	current.thread.SetMaxExecutionSteps(stepsBetweenChecks)
	collect()
	err := run(current.thread)
	if current.failure != nil {
		return current.failure
	}
	return err
}

func printLine(_ *starlark.Thread, text string) {
	askOrAbandon("print", starlark.String(text))
}

func check(thread *starlark.Thread) {
	thread.SetMaxExecutionSteps(thread.ExecutionSteps() + stepsBetweenChecks)
	if interrupted() {
		abandon(errors.New("interrupted"))
	} else if thread.CallStackDepth() > maxCallDepth {
		abandon(errors.New("the recursion is too deep"))
	} else if thread.ExecutionSteps()/stepsBetweenChecks%16 == 0 {
		collect()
	}
}

// collect lets the host forget objects. Nothing preempts a goroutine here, so the collector's
// clean-ups must be given their turn.
func collect() {
	runtime.Gosched()
	flushReleased()
}

// abandon fails the script from a place where Starlark's interfaces have no error to return.
func abandon(err error) {
	if current != nil && current.failure == nil {
		current.failure = &starlark.EvalError{Msg: err.Error(), CallStack: current.thread.CallStack()}
		current.thread.Cancel(err.Error())
	}
}
