package choice

import (
	"fmt"
	"math/bits"
)

// The header of the paper's Section 2.7 is an Elias gamma code, read from the lowest
// bit. For an n of k+1 binary digits it has k zeros, a one, and the k lower digits
// of n.

func headerBits(n uint64) uint64 { return 2*uint64(bits.Len64(n|1)) - 1 }

// InitSelfContained is [InitPacked] with n stored in front of the set, in
// n + 2*ceil(log2(n+1)) bits altogether. n must be at least 1, and stays fixed.
func InitSelfContained(words []uint64, n uint64) (*Packed, error) {
	if n == 0 {
		return nil, fmt.Errorf("%w: n is 0, the least is 1", ErrSelfContained)
	}
	p, err := newPacked(words, n, headerBits(n))
	if err != nil {
		return nil, err
	}
	k := p.header / 2
	code := n<<1 | 1 // the one, then the digits; the top digit falls outside the mask
	mask := uint64(1)<<(k+1) - 1
	words[0] = words[0]&^(1<<p.header-1) | code&mask<<k
	if p.header > 64 {
		words[1] = words[1]&^(mask>>(64-k)) | code&mask>>(64-k)
	}
	p.Clear()
	return p, nil
}

// OpenSelfContained returns the set that a Packed from [InitSelfContained] left
// in words. Other bits give an error or some set, but never an access outside
// the words.
func OpenSelfContained(words []uint64) (*Packed, error) {
	if len(words) == 0 {
		return nil, fmt.Errorf("%w: the size needs 1, got 0", ErrTooFewWords)
	}
	if words[0] == 0 {
		return nil, fmt.Errorf("%w: the first word is zero and holds no size", ErrCorrupt)
	}
	k := uint64(bits.TrailingZeros64(words[0]))
	digits := words[0] >> (k + 1)
	if 2*k+1 > 64 {
		if len(words) == 1 {
			return nil, fmt.Errorf("%w: the size needs 2, got 1", ErrTooFewWords)
		}
		digits |= words[1] << (63 - k)
	}
	n := 1<<k | digits&(1<<k-1)
	return openPacked(words, n, headerBits(n))
}
