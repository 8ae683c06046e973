package colorchain

import "testing"

// There are more places than copies, and changes past the Memo come in between.
func TestMemoAgreesWithItsChain(t *testing.T) {
	eachColorCount(t, []int{2, 3, 4, 6}, func(t *testing.T, colors int) {
		r := newRig(t, colors, 6)
		memo := r.chain.Memo()
		var places [6]uint64
		for step := range 20_000 {
			if step%100 == 0 {
				r.chain.Reset()
				r.model.Reset()
				memo = r.chain.Memo()
				for i := range places {
					places[i] = r.rng.Uint64N(r.chain.n)
				}
				places[0], places[1] = r.chain.n-8, places[2]+70
			}
			x, color := (places[r.rng.IntN(len(places))]+r.rng.Uint64N(8))%r.chain.n, r.anyColor()
			if got, want := memo.Color(x), r.model.Color(x); got != want {
				t.Fatalf("step %d: Color(%d) = %d, want %d", step, x, got, want)
			}
			switch roll := r.rng.IntN(20); {
			case roll == 0:
				r.shake()
			case roll == 1:
				r.set(x, color)
			case roll < 12:
				memo.SetColor(x, color)
				r.model.SetColor(x, color)
			}
			if step%100 == 99 {
				r.compare()
			}
		}
	})
}
