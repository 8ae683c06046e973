package snapshot

import (
	"encoding/binary"

	"github.com/choicepool/choicepool/pool/internal/span"
)

const (
	v1MaxIDs = 1 << 40
	// v1WordBytes is the most that one word can cost: itself and two varints.
	v1WordBytes = 8 + 2*binary.MaxVarintLen64
)

func (h header) v1Words() uint64 { return (h.Size + 63) / 64 }

func (h header) possibleInV1() bool {
	return (h.Position == 0 || h.Order == cyclic) && h.Extra <= h.v1Words()*v1WordBytes
}

// bodyV1 reads the nonzero words of a bitmap. One checksum covers them all, so it
// takes the whole body first.
func (r *Reader) bodyV1(sink Sink) error {
	data, err := r.take(r.header.Extra + checksumBytes)
	if err != nil {
		return err
	}
	if !sealed(data) {
		return damaged("the body's checksum is wrong")
	}
	body, words, all := data[:r.header.Extra], r.header.v1Words(), span.Span{To: r.header.Size}
	for word := uint64(0); len(body) > 0; {
		gap, n := binary.Uvarint(body)
		length, m := binary.Uvarint(body[max(n, 0):])
		if n <= 0 || m <= 0 || gap >= words-word || length == 0 || length > words-word-gap || length > uint64(len(body)-n-m)/8 {
			return damaged("a bad run after word %d of %d", word, words)
		}
		body, word = body[n+m:], word+gap
		for end := word + length; word < end; body, word = body[8:], word+1 {
			if used := le.Uint64(body); used == 0 || used&^all.Mask(word) != 0 || !span.OfBits(word*64, used, sink.Use) {
				return damaged("word %d is %#x in a pool of %d IDs", word, used, all.To)
			}
		}
	}
	return nil
}
