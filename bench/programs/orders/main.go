// Holds 100,000 structs in a slice, and as many in a map.
package main

import "strconv"

type Order struct {
	ID       int
	Customer string
	Price    float64
}

func main() {
	list := make([]Order, 100_000)
	byID := map[int]Order{}
	for i := range list {
		list[i] = Order{i, "customer " + strconv.Itoa(i), float64(i) / 4}
		byID[i] = list[i]
	}
	println(len(list), len(byID)) // @ready
}
