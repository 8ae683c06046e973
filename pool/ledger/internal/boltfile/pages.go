package boltfile

import (
	"bytes"
	"math"
	"os"
)

const (
	branchPage   = 0x01
	leafPage     = 0x02
	freelistPage = 0x10
	// A branch's element is: key's distance u32, key's length u32, page u64.
	// A leaf's is: 1 for a bucket u32, key's distance u32, key's length u32, value's length u32.
	elementBytes = 16
	bucketHead   = 16 // root page u64, which is 0 if the page follows here, and a counter u64
	maxDepth     = 128
)

// A checker walks the pages that bbolt can reach.
type checker struct {
	header
	file    *os.File
	claimed []bool
	buffers [maxDepth][]byte // one for each page on the path from the root
}

// checkPages returns nil if the file holds sorted trees, and no page is in two
// places, in them or on the list of free pages. Keys and values may still be wrong.
func checkPages(file *os.File) error {
	h, err := readHeader(file)
	if err != nil {
		return err
	}
	c := &checker{header: h, file: file, claimed: make([]bool, h.pages)}
	if err := c.tree(h.root, 0, nil, nil); err != nil || h.freelist == noFreelist {
		return err
	}
	return c.freePages()
}

func (c *checker) claim(id uint64) error {
	if id < 2 || id >= c.pages || c.claimed[id] {
		return Damaged("page %d is out of bounds or used twice", id)
	}
	c.claimed[id] = true
	return nil
}

// read claims a page and those that continue it.
func (c *checker) read(id uint64, depth int) ([]byte, error) {
	if err := c.claim(id); err != nil {
		return nil, err
	}
	page, err := c.fill(id, depth, c.pageSize)
	if err != nil {
		return nil, err
	}
	further := uint64(order.Uint32(page[12:]))
	if order.Uint64(page) != id || further >= math.MaxInt32/uint64(c.pageSize) {
		return nil, badPage(id)
	}
	if further == 0 {
		return page, nil
	}
	for i := range further {
		if err := c.claim(id + 1 + i); err != nil {
			return nil, err
		}
	}
	return c.fill(id, depth, int64(1+further)*c.pageSize)
}

func (c *checker) fill(id uint64, depth int, size int64) ([]byte, error) {
	if int64(len(c.buffers[depth])) < size {
		c.buffers[depth] = make([]byte, size)
	}
	page := c.buffers[depth][:size]
	_, err := c.file.ReadAt(page, int64(id)*c.pageSize)
	return page, err
}

func badPage(id uint64) error { return Damaged("page %d is malformed", id) }

// tree checks a subtree whose keys start with first and stay below limit. Nil is
// no bound.
func (c *checker) tree(id uint64, depth int, first, limit []byte) error {
	if depth == maxDepth {
		return badPage(id)
	}
	page, err := c.read(id, depth)
	if err != nil {
		return err
	}
	return c.node(id, page, depth, first, limit)
}

func (c *checker) node(id uint64, page []byte, depth int, first, limit []byte) error {
	kind, count := order.Uint16(page[8:]), int(order.Uint16(page[10:]))
	if pageHead+count*elementBytes > len(page) || kind != leafPage && (kind != branchPage || count == 0) {
		return badPage(id)
	}
	// Backwards, so that each key is the limit of the one before.
	for i := count - 1; i >= 0; i-- {
		element := page[pageHead+i*elementBytes:]
		key, value, ok := contents(element, kind)
		if !ok || limit != nil && bytes.Compare(key, limit) >= 0 || i == 0 && first != nil && !bytes.Equal(key, first) {
			return badPage(id)
		}
		var err error
		if kind == branchPage {
			err = c.tree(order.Uint64(element[8:]), depth+1, key, limit)
		} else if order.Uint32(element) != 0 {
			err = c.bucket(id, value, depth+1)
		}
		if err != nil {
			return err
		}
		limit = key
	}
	return nil
}

// contents returns the key and value of the element with which rest starts.
func contents(rest []byte, kind uint16) (key, value []byte, ok bool) {
	fields, valueBytes := rest, uint64(0)
	if kind == leafPage {
		fields, valueBytes = rest[4:], uint64(order.Uint32(rest[12:]))
	}
	from := uint64(order.Uint32(fields))
	to := from + uint64(order.Uint32(fields[4:]))
	if from == to || to+valueBytes > uint64(len(rest)) {
		return nil, nil, false
	}
	return rest[from:to], rest[to : to+valueBytes], true
}

func (c *checker) bucket(id uint64, value []byte, depth int) error {
	switch {
	case len(value) >= bucketHead && order.Uint64(value) != 0:
		return c.tree(order.Uint64(value), depth, nil, nil)
	case len(value) < bucketHead+pageHead || depth == maxDepth:
		return badPage(id)
	}
	page := value[bucketHead:]
	if order.Uint64(page) != 0 || order.Uint16(page[8:]) != leafPage || order.Uint32(page[12:]) != 0 {
		return badPage(id)
	}
	return c.node(id, page, depth, nil, nil)
}

func (c *checker) freePages() error {
	page, err := c.read(c.freelist, 0)
	if err != nil {
		return err
	}
	count, ids := uint64(order.Uint16(page[10:])), page[pageHead:]
	if count == math.MaxUint16 {
		count, ids = order.Uint64(ids), ids[8:]
	}
	if order.Uint16(page[8:]) != freelistPage || count > uint64(len(ids)/8) {
		return badPage(c.freelist)
	}
	for i := range count {
		if err := c.claim(order.Uint64(ids[8*i:])); err != nil {
			return err
		}
	}
	return nil
}
