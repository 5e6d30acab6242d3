// Fills as many MiB of heap as its argument says, and then dereferences nil.
package main

import (
	"os"
	"runtime/debug"
	"strconv"
)

var blocks [][]byte

func fail(count *int) int {
	return *count // @fault
}

func main() {
	debug.SetGCPercent(-1)
	size, _ := strconv.Atoi(os.Args[1])
	pattern := make([]byte, 1<<20)
	for index := range pattern {
		pattern[index] = byte(index * 7)
	}
	for len(blocks) < size {
		blocks = append(blocks, append([]byte(nil), pattern...))
	}
	fail(nil)
}
