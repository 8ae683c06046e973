package pool

import (
	"bytes"
	"fmt"
	"math/bits"
	"slices"
)

// maxKubernetesBytes bounds an encoding whose size follows the highest offset in
// use, however few there are.
const maxKubernetesBytes = 16 << 20

func (sp *space) marshalKubernetes() ([]byte, error) {
	if sp.size == 0 {
		return nil, ErrClosed
	}
	if at, used := sp.firstUsedFrom(maxKubernetesBytes * 8); used != 0 {
		return nil, fmt.Errorf("%w: offset %d is in use, and Kubernetes' form is limited to %d offsets",
			ErrTooLarge, at+lowestBit(used), maxKubernetesBytes*8)
	}
	data := []byte{}
	for at, used := range sp.usedWords() {
		data = le.AppendUint64(append(data, make([]byte, int(at/8)-len(data))...), used)
	}
	slices.Reverse(data)
	for len(data) > 0 && data[0] == 0 {
		data = data[1:]
	}
	return data, nil
}

// kubernetesContents returns the space's range and order with the IDs of data.
func (sp *space) kubernetesContents(data []byte) (contents, error) {
	if sp.size == 0 {
		return contents{}, ErrClosed
	}
	if data = bytes.TrimLeft(data, "\x00"); len(data) > 0 {
		if top := uint64(len(data)-1)*8 + uint64(bits.Len8(data[0])) - 1; top >= sp.size {
			return contents{}, fmt.Errorf("%w: offset %d is in use, and the pool has %d IDs", ErrOutOfRange, top, sp.size)
		}
	}
	return contents{idRange: sp.idRange, order: sp.order, words: func(yield func(at, used uint64) bool) {
		for at, rest := uint64(0), data; len(rest) > 0; at += wordIDs {
			var used uint64
			cut := max(len(rest)-8, 0)
			for _, b := range rest[cut:] {
				used = used<<8 | uint64(b)
			}
			if rest = rest[:cut]; used != 0 && !yield(at, used) {
				return
			}
		}
	}}, nil
}
