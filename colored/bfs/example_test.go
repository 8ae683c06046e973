package bfs_test

import (
	"fmt"
	"log"
	"slices"

	"github.com/choicepool/choicepool/colored/bfs"
)

// lists is a directed graph as adjacency lists.
type lists [][]uint64

func (g lists) Order() uint64              { return uint64(len(g)) }
func (g lists) OutDegree(v uint64) int     { return len(g[v]) }
func (g lists) Out(v uint64, i int) uint64 { return g[v][i] }

func ExampleForest() {
	g := lists{0: {1, 2}, 1: {2}, 2: {3}, 3: {}, 4: {0}}
	err := bfs.Forest(g, nil, func(v bfs.Visit) bool {
		fmt.Printf("%+v\n", v)
		return true
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// {Parent:0 Vertex:0 Tree:0 Depth:0}
	// {Parent:0 Vertex:1 Tree:0 Depth:1}
	// {Parent:0 Vertex:2 Tree:0 Depth:1}
	// {Parent:2 Vertex:3 Tree:0 Depth:2}
	// {Parent:4 Vertex:4 Tree:1 Depth:0}
}

// hypercube is an undirected graph that is computed, not stored: two numbers of
// this many bits are neighbors if they differ in one.
type hypercube int

func (g hypercube) Order() uint64              { return 1 << g }
func (g hypercube) OutDegree(uint64) int       { return int(g) }
func (g hypercube) Out(v uint64, i int) uint64 { return v ^ 1<<i }
func (g hypercube) InDegree(v uint64) int      { return g.OutDegree(v) }
func (g hypercube) In(v uint64, i int) uint64  { return g.Out(v, i) }

// A search from one root that stops at its goal measures a distance.
func ExampleSuccinctForest() {
	const start, goal = 0b0000_0000_0101, 0b1100_0000_0110
	err := bfs.SuccinctForest(hypercube(12), slices.Values([]uint64{start}), func(v bfs.Visit) bool {
		if v.Vertex == goal {
			fmt.Println("distance", v.Depth)
		}
		return v.Vertex != goal
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output: distance 4
}
