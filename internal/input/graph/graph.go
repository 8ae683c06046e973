// Package graph holds a graph in memory for the bfs command, its tests and its
// benchmarks. It reads Matrix Market coordinate files, METIS files and edge lists,
// and builds a few standard shapes.
package graph

import "math/bits"

// The largest graph that Read accepts: 2^27 vertices and 2^28 edges, or a
// sixteenth of that on 32-bit systems.
const (
	MaxVertices = 1 << (19 + bits.UintSize/8)
	MaxEdges    = 2 * MaxVertices
)

// An Edge leads from one vertex to another, and back if the graph is undirected.
type Edge struct{ From, To uint32 }

// A Graph answers for the edges that leave and that enter each vertex.
type Graph struct {
	out, in  adjacency
	edges    int
	directed bool
}

// An adjacency has the neighbors of v at neighbors[start[v]:start[v+1]].
type adjacency struct{ start, neighbors []uint32 }

// New returns the graph of the vertices 0..order-1 with these edges.
func New(order int, edges []Edge, directed bool) *Graph {
	g := &Graph{out: gather(order, edges, true, !directed), edges: len(edges), directed: directed}
	g.in = g.out
	if directed {
		g.in = gather(order, edges, false, true)
	}
	return g
}

// gather sorts the edges, taken forward, backward or both ways, by where they
// begin. Each vertex keeps its edges in the order given.
func gather(order int, edges []Edge, forward, backward bool) adjacency {
	eachArc := func(take func(from, to uint32)) {
		for _, e := range edges {
			if forward {
				take(e.From, e.To)
			}
			if backward {
				take(e.To, e.From)
			}
		}
	}
	// start[v+2] counts v's edges; then start[v+1] runs over their places.
	start := make([]uint32, order+2)
	eachArc(func(from, _ uint32) { start[from+2]++ })
	for v := range order + 1 {
		start[v+1] += start[v]
	}
	neighbors := make([]uint32, start[order+1])
	eachArc(func(from, to uint32) {
		neighbors[start[from+1]] = to
		start[from+1]++
	})
	return adjacency{start[:order+1], neighbors}
}

func (a *adjacency) degree(v uint64) int { return int(a.start[v+1] - a.start[v]) }

func (a *adjacency) neighbor(v uint64, i int) uint64 { return uint64(a.neighbors[int(a.start[v])+i]) }

// Order returns the number of vertices.
func (g *Graph) Order() uint64 { return uint64(len(g.out.start) - 1) }

// Edges returns the number of edges that the graph was made from.
func (g *Graph) Edges() int { return g.edges }

// Isolated returns the number of vertices that have no edge.
func (g *Graph) Isolated() (count uint64) {
	for v := range g.Order() {
		if g.out.degree(v) == 0 && g.in.degree(v) == 0 {
			count++
		}
	}
	return count
}

// Directed reports whether an edge leads one way only.
func (g *Graph) Directed() bool { return g.directed }

// OutDegree returns the number of edges that leave v.
func (g *Graph) OutDegree(v uint64) int { return g.out.degree(v) }

// Out returns where edge i of v leads.
func (g *Graph) Out(v uint64, i int) uint64 { return g.out.neighbor(v, i) }

// InDegree returns the number of edges that enter v.
func (g *Graph) InDegree(v uint64) int { return g.in.degree(v) }

// In returns where edge i into v comes from.
func (g *Graph) In(v uint64, i int) uint64 { return g.in.neighbor(v, i) }
