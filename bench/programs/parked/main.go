// Parks as many goroutines as its argument says.
package main

import (
	"os"
	"runtime"
	"strconv"
	"sync"
)

var (
	started    sync.WaitGroup
	jobs, quit = make(chan int), make(chan int)
)

func receive() {
	started.Done()
	<-jobs // @receive
}

func choose() {
	started.Done()
	select { // @select
	case <-jobs:
	case <-quit:
	}
}

func main() {
	count, _ := strconv.Atoi(os.Args[1])
	// With one processor, every goroutine has parked by the time that main runs again.
	runtime.GOMAXPROCS(1)
	started.Add(count)
	for i := 0; i < count; i++ {
		if i%2 == 0 {
			go receive()
		} else {
			go choose()
		}
	}
	started.Wait()
	for i := 0; i < 100; i++ {
		runtime.Gosched()
	}
	close(quit) // @ready
}
