// Takes orders, and ships those that are in stock. With -forever, new ones keep coming.
package main

import (
	"flag"
	"fmt"
	"sync"
	"time"
)

type Order struct {
	ID       uint64
	Item     string
	Quantity int
}

type Stats struct {
	Shipped, Refused int
}

var (
	stats Stats
	stock = map[string]int{"tea": 5, "rice": 2}
)

func ship(order *Order) {
	if order.Quantity <= 0 {
		panic("an order for nothing") // @empty
	}
	if stock[order.Item] < order.Quantity {
		stats.Refused++ // @refused
		return
	}
	stock[order.Item] -= order.Quantity
	stats.Shipped++
}

func process(orders []Order) {
	queue := make(chan *Order)
	var worker sync.WaitGroup
	worker.Add(1)
	go func() {
		for order := range queue {
			ship(order)
		}
		// If this were deferred, a panic would let main go on, and perhaps exit first.
		worker.Done()
	}()
	for index := range orders {
		queue <- &orders[index]
	}
	close(queue)
	worker.Wait()
}

func main() {
	forever := flag.Bool("forever", false, "keep taking orders")
	rice := flag.Int("rice", 3, "how much rice to order")
	flag.Parse()
	orders := []Order{{1<<63 + 1, "tea", 2}, {1<<63 + 2, "rice", *rice}}
	process(orders)
	fmt.Printf("shipped %d, refused %d\n", stats.Shipped, stats.Refused) // @done
	for *forever {
		time.Sleep(100 * time.Millisecond)
		stock["tea"] += 2
		process(orders)
	}
}
