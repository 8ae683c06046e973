package main

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/subnet"
)

// An idSet is what -range and -exclude say.
type idSet struct {
	spans []idSpan
	// All IDs of a run are of one kind, which the first decides: numbers, IPv4
	// addresses, or the addresses of one /64. For numbers, space is zero.
	space subnet.Subnet
	first string
}

type idSpan struct{ lo, hi uint64 }

func (s *idSet) parse(ranges, excluded []string) error {
	var err error
	if s.spans, err = s.parseList(ranges, true); err != nil {
		return fmt.Errorf("-range: %w", err)
	}
	holes, err := s.parseList(excluded, false)
	if err != nil {
		return fmt.Errorf("-exclude: %w", err)
	}
	for _, hole := range holes {
		var rest []idSpan
		for _, span := range s.spans {
			if span.lo < hole.lo {
				rest = append(rest, idSpan{span.lo, min(span.hi, hole.lo-1)})
			}
			if span.hi > hole.hi {
				rest = append(rest, idSpan{max(span.lo, hole.hi+1), span.hi})
			}
		}
		if s.spans = rest; len(rest) == 0 {
			return errors.New("-exclude leaves nothing of the range")
		}
	}
	if first, last := s.ends(); first == 0 && last == math.MaxUint64 {
		return errors.New("-range: a range cannot span all 2^64 IDs")
	}
	return nil
}

// parseList takes of each prefix either its hosts or all its addresses.
func (s *idSet) parseList(lists []string, hosts bool) (spans []idSpan, err error) {
	for _, list := range lists {
		for item := range strings.SplitSeq(list, ",") {
			var span idSpan
			if item = strings.TrimSpace(item); strings.Contains(item, "/") {
				span, err = s.parsePrefix(item, hosts)
			} else {
				span, err = s.parseSpan(item)
			}
			if err != nil {
				return nil, err
			}
			spans = append(spans, span)
		}
	}
	return spans, nil
}

func (s *idSet) parsePrefix(text string, hosts bool) (span idSpan, err error) {
	prefix, err := netip.ParsePrefix(text)
	if err != nil {
		return span, fmt.Errorf("%q is not a prefix such as 10.0.0.0/24", text)
	}
	network, err := subnet.New(prefix)
	if err != nil {
		return span, fmt.Errorf("%s is wider than /64", text)
	}
	span.lo, err = s.addressID(text, prefix.Masked().Addr())
	if span.hi = span.lo | (1<<(prefix.Addr().BitLen()-prefix.Bits()) - 1); hosts {
		span.lo, span.hi = network.Hosts()
	}
	return span, err
}

func (s *idSet) parseSpan(text string) (span idSpan, err error) {
	lo, hi, two := strings.Cut(text, "-")
	if !two || lo == "" || hi == "" {
		lo, hi = text, text
	}
	if span.lo, err = s.parseID(lo); err != nil {
		return span, err
	}
	if span.hi, err = s.parseID(hi); err == nil && span.hi < span.lo {
		err = fmt.Errorf("%s ends before it starts", text)
	}
	return span, err
}

func (s *idSet) parseID(text string) (uint64, error) {
	text = strings.TrimSpace(text)
	if id, err := strconv.ParseUint(text, 10, 64); err == nil {
		return id, s.agree(text, subnet.Subnet{})
	}
	addr, err := netip.ParseAddr(text)
	if err != nil || addr.Zone() != "" {
		return 0, fmt.Errorf("%q is neither a number from 0 to 2^64-1 nor an address", text)
	}
	return s.addressID(text, addr)
}

func (s *idSet) addressID(text string, addr netip.Addr) (uint64, error) {
	addr = addr.Unmap()
	space, err := subnet.New(netip.PrefixFrom(addr, max(0, addr.BitLen()-64)))
	if err != nil {
		return 0, err
	}
	id, err := space.ID(addr)
	return id, errors.Join(err, s.agree(text, space))
}

func (s *idSet) agree(text string, space subnet.Subnet) error {
	if s.first == "" {
		s.first, s.space = text, space
	}
	if space != s.space {
		return fmt.Errorf("%s does not go with %s: use only numbers, only IPv4, or one IPv6 /64", text, s.first)
	}
	return nil
}

// ends returns the lowest and the highest ID, or zeros.
func (s idSet) ends() (first, last uint64) {
	for i, span := range s.spans {
		if i == 0 || span.lo < first {
			first = span.lo
		}
		last = max(last, span.hi)
	}
	return first, last
}

func (s idSet) fitsInt64() bool {
	return !slices.ContainsFunc(s.spans, func(span idSpan) bool { return span.hi > math.MaxInt64 })
}

// poolOf returns a pool of the set, or of the ID 0 for a job that needs none.
func poolOf[T int64 | uint64](s idSet, order pool.Order) (*pool.Pool[T], error) {
	first, _ := s.ends()
	ids, err := pool.New(T(first), T(first), pool.WithOrder(order))
	for i := 0; i < len(s.spans) && err == nil; i++ {
		err = ids.Include(T(s.spans[i].lo), T(s.spans[i].hi))
	}
	return ids, err
}
