// Package bfs computes shortest-path forests by breadth-first search, in about
// two bits a vertex where a queue needs 32 or more.
//
// The search takes roots in turn. Each root that no earlier tree has reached
// starts a tree, which holds every new vertex that the root reaches, at its
// distance from the root. The forest is not stored: the caller's function sees
// each vertex once, with its parent, tree and depth.
//
// Each vertex has a color in a dictionary of package colored, which finds the
// vertices of the current level without scanning the others. Only a level of up to
// a thousand or two waits in a plain list, which is faster.
//
// # Costs
//
// For n vertices and m edges:
//
//	                 Time       Working memory                         Needs
//	Forest           O(n + m)   a 4-color Dict: about 2n bits          out-edges
//	SuccinctForest   O(n + m)   a 3-color Succinct: about 1.585n bits  in-edges too
//
// Each adds less than 32 KiB, whatever the graph. The dictionary starts in
// constant time, so a search from a few roots costs only what it reaches. Forest
// is several times faster, most of all where levels outgrow the list and edges join
// distant numbers: use SuccinctForest only when the last fifth of the memory matters.
//
// # Limits
//
// A graph may have as many vertices as the dictionary may have elements: at least
// 2^36 on 64-bit systems. It must not change during the search.
package bfs
