// Reports the median and the latest of some response times. One of the two comes out wrong.
package main

import (
	"fmt"
	"sort"
)

type Report struct {
	Median int
	Latest int
}

func median(samples []int) int {
	sorted := samples[:]
	sort.Ints(sorted)
	return sorted[len(sorted)/2]
}

func summarize(samples []int) Report {
	middle := median(samples)
	return Report{Median: middle, Latest: samples[len(samples)-1]}
}

func main() {
	milliseconds := []int{120, 950, 80, 110, 95}
	report := summarize(milliseconds)
	fmt.Printf("median %d ms (want 110), latest %d ms (want 95)\n", report.Median, report.Latest)
}
