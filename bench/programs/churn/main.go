// Starts goroutines that allocate, for as many rounds as its argument says, and prints its own time.
package main

import (
	"fmt"
	"os"
	"strconv"
	"time"
)

type tree struct{ left, right *tree }

func grow(depth int) *tree {
	if depth == 0 {
		return &tree{}
	}
	return &tree{grow(depth - 1), grow(depth - 1)}
}

func (t *tree) count() int {
	if t.left == nil {
		return 1
	}
	return 1 + t.left.count() + t.right.count()
}

func main() {
	started := time.Now()
	rounds, _ := strconv.Atoi(os.Args[1])
	const workers = 1000
	counts := make(chan int)
	nodes := 0
	for round := 0; round < rounds; round++ {
		for i := 0; i < workers; i++ {
			go func() { counts <- grow(7).count() }()
		}
		for i := 0; i < workers; i++ {
			nodes += <-counts
		}
	}
	fmt.Println(nodes, time.Since(started).Seconds())
}
