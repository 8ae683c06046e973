// Command bench measures choicepool beside its peers and prints the results as
// Markdown tables. It is a module of its own, so that the peers never enter a
// user's build.
//
//	go run .                    every table, in about a quarter of an hour
//	go run . -list              the tables' names
//	go run . -table pool-20     one table
//	go run . -table pool-20 -impl choicepool -workload churn -cpuprofile cpu.prof
//	go run . -write ../docs     also rewrite the tables under performance/, and the charts
//
// The tables that need etcd are in pool/cluster/bench, with the same command line.
//
// The same cases run under "go test -bench", for benchstat. The tables that
// replay recorded data read it from the folder that CHOICEPOOL_DATA names.
package main

import "github.com/choicepool/choicepool/bench/command"

func main() { command.Main(allTables()) }
