package slab

// eagerEntries is the most entries that a directory copies at once.
const eagerEntries = 1024

// A directory is a slice that grows without a long copy. Once a large one is
// half full, each add copies two entries to the array that will replace it.
type directory[E any] struct {
	all  []E // to be changed through set only
	next []E // a prefix of all, with twice the room
}

func (d *directory[E]) set(i int, e E) {
	d.all[i] = e
	if i < len(d.next) {
		d.next[i] = e
	}
}

func (d *directory[E]) add(e E) {
	if room := cap(d.all); len(d.all) == room {
		if d.next == nil {
			d.next = make([]E, 0, max(2*room, 1))
		}
		d.all, d.next = append(d.next, d.all[len(d.next):]...), nil
	}
	d.all = append(d.all, e)
	if room := cap(d.all); room > eagerEntries && 2*len(d.all) > room {
		if d.next == nil {
			d.next = make([]E, 0, 2*room)
		}
		d.next = append(d.next, d.all[len(d.next):min(len(d.next)+2, len(d.all))]...)
	}
}

// truncate keeps the first n entries, in no more memory than they would have grown to.
func (d *directory[E]) truncate(n int) {
	kept := d.all[:n]
	if n < len(d.all) {
		*d = directory[E]{}
		for _, e := range kept {
			d.add(e)
		}
	}
}
