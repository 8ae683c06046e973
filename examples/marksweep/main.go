// Command marksweep shows the collector at work. It builds linked structures,
// drops some, and prints the color of every slot as a cycle goes by.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/choicepool/choicepool/colored/marksweep"
)

const (
	columns = 32
	slots   = 4 * columns
)

func main() {
	if err := run(os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "marksweep:", err)
		os.Exit(1)
	}
}

func run(out io.Writer) error {
	heap, err := marksweep.New(marksweep.Config{MaxObjects: slots, MaxWords: 2 * slots})
	if err != nil {
		return err
	}
	defer heap.Close()
	d := demo{heap: heap, out: out}
	fmt.Fprintln(out, ". free   o live   + reached   # marked   x condemned")

	tree, ring, list := d.tree(6), d.ring(33), d.list(16, 0)
	d.check(heap.AddRoot(tree), heap.AddRoot(ring), heap.AddRoot(list))
	d.show("A tree of 63, a ring of 33 and a list of 16, each held by a root")

	d.check(heap.RemoveRoot(ring), heap.RemoveRoot(list), heap.SetField(tree, 0, 0))
	heap.Step(24)
	d.show("The ring, the list and the tree's left half are dropped, and marking begins")

	// The program goes on between steps. No scan will come across these links,
	// so it is the write barrier that saves the list.
	d.check(heap.SetField(tree, 0, d.list(8, list)))
	d.show("Meanwhile the list is linked into the tree, behind 8 objects that are born marked")

	heap.Step(40)
	d.show("Marking goes on")

	for before := heap.Len(); heap.Len() == before; {
		heap.Step(1)
	}
	d.show("Nothing is left to scan: one swap of colors condemns all that was not reached")

	heap.Step(40)
	d.show("Sweeping")

	heap.Collect()
	d.show("Swept")

	d.check(heap.AddRoot(d.ring(40)))
	d.show("A new ring of 40 takes free slots")
	return d.err
}

// A demo keeps its errors for the end, so that the story above reads straight through.
type demo struct {
	heap *marksweep.Heap
	out  io.Writer
	err  error
}

func (d *demo) check(errs ...error) { d.err = errors.Join(d.err, errors.Join(errs...)) }

func (d *demo) show(caption string) {
	fmt.Fprintf(d.out, "\n%s (%d alive)\n", caption, d.heap.Len())
	for row := range slices.Chunk(strings.Split(d.heap.Picture(slots), ""), columns) {
		fmt.Fprintln(d.out, " ", strings.Join(row, " "))
	}
}

// node returns a new object with the given fields.
func (d *demo) node(fields ...marksweep.Ref) marksweep.Ref {
	r, err := d.heap.Alloc(len(fields), 0)
	d.check(err)
	for i, to := range fields {
		d.check(d.heap.SetField(r, i, to))
	}
	return r
}

func (d *demo) tree(height int) marksweep.Ref {
	if height == 0 {
		return 0
	}
	return d.node(d.tree(height-1), d.tree(height-1))
}

// list returns the first of n objects that lead, one by one, to tail.
func (d *demo) list(n int, tail marksweep.Ref) marksweep.Ref {
	for range n {
		tail = d.node(tail)
	}
	return tail
}

func (d *demo) ring(n int) marksweep.Ref {
	last := d.node(0)
	d.check(d.heap.SetField(last, 0, d.list(n-1, last)))
	return last
}
