package graph

import "math/rand/v2"

// Path returns the undirected path 0, 1, ..., order-1.
func Path(order int) *Graph { return tree(order, func(v uint32) uint32 { return v - 1 }) }

// Star returns the undirected graph in which 0 is the only neighbor of all others.
func Star(order int) *Graph { return tree(order, func(uint32) uint32 { return 0 }) }

func tree(order int, parent func(v uint32) uint32) *Graph {
	edges := make([]Edge, 0, order)
	for v := uint32(1); v < uint32(order); v++ {
		edges = append(edges, Edge{parent(v), v})
	}
	return New(order, edges, false)
}

// Grid returns the undirected square grid with side*side vertices, row by row.
func Grid(side int) *Graph {
	width := uint32(side)
	edges := make([]Edge, 0, 2*side*side)
	for v := range width * width {
		if v%width > 0 {
			edges = append(edges, Edge{v - 1, v})
		}
		if v >= width {
			edges = append(edges, Edge{v - width, v})
		}
	}
	return New(side*side, edges, false)
}

// Random returns a graph whose edges have ends drawn uniformly by rng.
func Random(rng *rand.Rand, order, edgeCount int, directed bool) *Graph {
	edges := make([]Edge, edgeCount)
	for i := range edges {
		edges[i] = Edge{rng.Uint32N(uint32(order)), rng.Uint32N(uint32(order))}
	}
	return New(order, edges, directed)
}
