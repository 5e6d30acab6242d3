// Passes one line as often as its argument says.
package main

import (
	"fmt"
	"os"
	"strconv"
)

type order struct {
	customer string
	amount   int
}

func book(o *order, total *int) {
	*total += o.amount // @book
}

func main() {
	count, _ := strconv.Atoi(os.Args[1])
	total := 0
	o := &order{customer: "acme"}
	for o.amount = 1; o.amount <= count; o.amount++ {
		book(o, &total)
	}
	fmt.Println("total", total)
}
