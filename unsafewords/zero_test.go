package unsafewords

import "testing"

func TestZeroClearsExactlyItsRange(t *testing.T) {
	const size = remapWords + 3000
	r, err := New(max(size, heapWords+1))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = r.Close() }()
	for _, span := range [][2]int{{5, 5}, {3, 1000}, {0, remapWords}, {1, size - 1}, {511, size - 700}} {
		words := r.Words()[:size]
		for i := range words {
			words[i] = 1
		}
		r.Zero(span[0], span[1])
		for i, word := range words {
			if (word == 0) != (span[0] <= i && i < span[1]) {
				t.Fatalf("after Zero%v, word %d is %d", span, i, word)
			}
		}
	}
}
