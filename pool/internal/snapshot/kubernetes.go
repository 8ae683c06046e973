package snapshot

import (
	"bytes"
	"fmt"
	"iter"
	"math/bits"
	"slices"

	"github.com/choicepool/choicepool/pool/internal/fault"
	"github.com/choicepool/choicepool/pool/internal/span"
)

// KubernetesOffsets bounds an encoding whose size follows the highest offset in use,
// however few there are. So many take 16 MiB.
const KubernetesOffsets = 1 << 27

// ToKubernetes returns offsets below KubernetesOffsets as one big-endian integer.
func ToKubernetes(used iter.Seq[span.Span]) []byte {
	data := []byte{}
	for run := range used {
		data = append(data, make([]byte, int((run.To+63)/64*8)-len(data))...)
		setBits(data, run)
	}
	slices.Reverse(data)
	for len(data) > 0 && data[0] == 0 {
		data = data[1:]
	}
	return data
}

// FromKubernetes returns the offsets of such an integer, if they are below size.
func FromKubernetes(data []byte, size uint64) (iter.Seq[span.Span], error) {
	if data = bytes.TrimLeft(data, "\x00"); len(data) > 0 {
		if top := uint64(len(data)-1)*8 + uint64(bits.Len8(data[0])) - 1; top >= size {
			return nil, fmt.Errorf("%w: offset %d is in use, and the pool has %d IDs", fault.ErrOutOfRange, top, size)
		}
	}
	return span.Joined(func(yield func(span.Span) bool) {
		for at, rest := uint64(0), data; len(rest) > 0; at += 64 {
			var word uint64
			cut := max(len(rest)-8, 0)
			for _, b := range rest[cut:] {
				word = word<<8 | uint64(b)
			}
			if rest = rest[:cut]; !span.OfBits(at, word, yield) {
				return
			}
		}
	}), nil
}
