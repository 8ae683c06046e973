// Package inline gets a fast path into its caller although it is over the
// compiler's inlining budget.
//
// The compiler charges a function little for a closure in it, whatever the
// closure's size, and then inlines a closure that is called once under a far
// larger budget. A method whose body is one call of this package therefore
// inlines whole. If a compiler stops doing so, the code is slower and still right.
package inline

// Call returns f().
func Call[A any](f func() A) A { return f() }

// Call2 returns f().
func Call2[A, B any](f func() (A, B)) (A, B) { return f() }

// Do calls f.
func Do(f func()) { f() }
