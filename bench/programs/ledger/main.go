// A loop to step through. Half of its lines make a call, and its locals reach into the heap.
package main

import (
	"fmt"
	"os"
	"runtime"
	"strconv"
)

type account struct {
	name    string
	balance int
	history []int
}

func fee(amount int) int {
	return amount / 10
}

func settle(accounts []*account, rounds int) int {
	totals := map[string]int{}
	sum := 0
	for round := 0; round < rounds; round++ { // @loop
		current := accounts[round%len(accounts)] // @first
		amount := round*7 + 3
		amount -= fee(amount)
		current.balance += amount
		current.history = append(current.history[:0], amount, round)
		label := current.name + strconv.Itoa(round%3)
		totals[label] += amount
		sum += amount // @last
	}
	return sum + len(totals)
}

func main() {
	// gdb steps a thread, and loses a goroutine that moves to another.
	runtime.LockOSThread()
	rounds, _ := strconv.Atoi(os.Args[1])
	accounts := []*account{{name: "rent"}, {name: "food"}, {name: "fuel"}}
	fmt.Println(settle(accounts, rounds))
}
