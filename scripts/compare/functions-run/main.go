// Runs a linux/amd64 Go program, and prints the name of each function that it enters. Every
// function gets a trap that is taken out when it is first hit.
package main

import (
	"debug/elf"
	"fmt"
	"log"
	"os"
	"regexp"
	"runtime"
	"syscall"
)

// A forked child runs these packages before it execs, and a trap would kill it.
var leftAlone = regexp.MustCompile(`^(runtime\.|syscall\.|internal/|_|go:|[^.]*$)`)

type trap struct {
	name     string
	original []byte
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func check(err error) { must(0, err) }

func plant(program string, memory *os.File) map[uint64]trap {
	traps := map[uint64]trap{}
	for _, symbol := range must(must(elf.Open(program)).Symbols()) {
		_, isPlanted := traps[symbol.Value]
		if isPlanted || symbol.Size == 0 || elf.ST_TYPE(symbol.Info) != elf.STT_FUNC || leftAlone.MatchString(symbol.Name) {
			continue
		}
		original := make([]byte, 1)
		must(memory.ReadAt(original, int64(symbol.Value)))
		must(memory.WriteAt([]byte{0xcc}, int64(symbol.Value)))
		traps[symbol.Value] = trap{symbol.Name, original}
	}
	return traps
}

func main() {
	runtime.LockOSThread()
	pid := must(syscall.ForkExec(os.Args[1], os.Args[1:], &syscall.ProcAttr{
		Env:   os.Environ(),
		Files: []uintptr{0, 2, 2},
		Sys:   &syscall.SysProcAttr{Ptrace: true},
	}))
	var status syscall.WaitStatus
	must(syscall.Wait4(pid, &status, 0, nil))
	check(syscall.PtraceSetOptions(pid, syscall.PTRACE_O_TRACECLONE))
	memory := must(os.OpenFile(fmt.Sprintf("/proc/%d/mem", pid), os.O_RDWR, 0))
	traps := plant(os.Args[1], memory)
	check(syscall.PtraceCont(pid, 0))
	for {
		thread := must(syscall.Wait4(-1, &status, syscall.WALL, nil))
		if !status.Stopped() {
			if thread == pid {
				return
			}
			continue
		}
		signal := status.StopSignal()
		// From here on a call fails only if the program is exiting, which the next wait reports.
		var registers syscall.PtraceRegs
		if signal == syscall.SIGTRAP && syscall.PtraceGetRegs(thread, &registers) == nil {
			if hit, isOurs := traps[registers.Rip-1]; isOurs {
				fmt.Println(hit.name)
				registers.Rip--
				memory.WriteAt(hit.original, int64(registers.Rip))
				syscall.PtraceSetRegs(thread, &registers)
			}
		}
		if signal == syscall.SIGTRAP || signal == syscall.SIGSTOP {
			signal = 0
		}
		syscall.PtraceCont(thread, int(signal))
	}
}
