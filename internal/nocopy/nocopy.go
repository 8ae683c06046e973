// Package nocopy guards the types whose copies would share memory but not the
// bookkeeping, and so could hand out one ID or block twice.
package nocopy

// A Mark makes "go vet" object to a copy of the struct that holds it. It takes no
// room unless it is the last field.
type Mark struct{}

// Lock is what vet looks for.
func (*Mark) Lock() {}

// Unlock is what vet looks for.
func (*Mark) Unlock() {}

// A Guard is a Mark that also notices a copy at run time. The zero Guard is
// unbound, and so are its copies.
type Guard struct {
	_    Mark
	home *Guard
}

// Bind records where the Guard is. Call it once the struct is in its final place.
func (g *Guard) Bind() { g.home = g }

// Copied reports whether Check would panic.
func (g *Guard) Copied() bool { return g.home != g && g.home != nil }

// Check panics if the Guard is a copy of a bound one. name is the guarded type.
func (g *Guard) Check(name string) {
	if g.Copied() {
		panic(copied(name))
	}
}

type copied string

func (c copied) Error() string {
	return string(c) + " was copied by value: keep the pointer that its constructor returned"
}
