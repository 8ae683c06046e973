// Package subnet turns the addresses of an IP prefix into IDs for a pool, and back.
//
// The ID of an IPv4 address is its 32 bits, and that of an IPv6 address its low
// 64. No ID depends on the prefix's length, so stored IDs stay right when a prefix
// grows.
package subnet

import (
	"encoding/binary"
	"fmt"
	"math"
	"net/netip"

	"github.com/choicepool/choicepool/pool"
)

// A Subnet is an IPv4 prefix, or an IPv6 prefix of at least 64 bits. It is a plain
// value that may be copied and compared. The zero Subnet has no addresses.
type Subnet struct {
	prefix      netip.Prefix
	first, last uint64 // the IDs of all its addresses
}

// New returns the subnet of a prefix, whose host bits it ignores. An IPv4-mapped
// prefix counts as IPv4. An invalid prefix is [pool.ErrOutOfRange], and one wider
// than /64 is [pool.ErrTooLarge].
func New(prefix netip.Prefix) (Subnet, error) {
	if !prefix.IsValid() {
		return Subnet{}, fmt.Errorf("%w: the prefix is not valid", pool.ErrOutOfRange)
	}
	prefix = prefix.Masked()
	hostBits := prefix.Addr().BitLen() - prefix.Bits()
	if hostBits > 64 {
		return Subnet{}, fmt.Errorf("%w: %v is wider than /64", pool.ErrTooLarge, prefix)
	}
	base := prefix.Addr().Unmap()
	first := idOf(base)
	return Subnet{netip.PrefixFrom(base, base.BitLen()-hostBits), first, first | (1<<hostBits - 1)}, nil
}

// Hosts returns the IDs of the first and the last address that a host may have:
// all but the network's own and, in IPv4, the broadcast address. A /31, /32, /127
// or /128 has neither. For the zero Subnet, first is above last.
func (s Subnet) Hosts() (first, last uint64) {
	switch {
	case !s.prefix.IsValid():
		return 1, 0
	case s.last-s.first < 2:
		return s.first, s.last
	case s.prefix.Addr().Is4():
		return s.first + 1, s.last - 1
	}
	return s.first + 1, s.last
}

// Addr returns the address that has the ID, or [pool.ErrOutOfRange] if it is not
// in the prefix. It need not be a host's.
func (s Subnet) Addr(id uint64) (netip.Addr, error) {
	if !s.prefix.IsValid() || id < s.first || id > s.last {
		return netip.Addr{}, fmt.Errorf("%w: ID %d is not in %v", pool.ErrOutOfRange, id, s)
	}
	b := s.prefix.Addr().As16()
	binary.BigEndian.PutUint64(b[8:], id)
	if s.prefix.Addr().Is4() {
		return netip.AddrFrom4([4]byte(b[12:])), nil
	}
	return netip.AddrFrom16(b), nil
}

// ID returns the ID of an address, or [pool.ErrOutOfRange] if it is not in the
// prefix or has a zone. An IPv4 subnet also takes the IPv4-mapped form, in which
// a [net.IP] often comes.
func (s Subnet) ID(addr netip.Addr) (uint64, error) {
	if s.prefix.Addr().Is4() && addr.Zone() == "" {
		addr = addr.Unmap()
	}
	if !s.prefix.Contains(addr) {
		return 0, fmt.Errorf("%w: %v is not in %v", pool.ErrOutOfRange, addr, s)
	}
	return idOf(addr), nil
}

// String returns the prefix, such as "10.0.0.0/24".
func (s Subnet) String() string { return s.prefix.String() }

func idOf(addr netip.Addr) uint64 {
	b := addr.As16()
	id := binary.BigEndian.Uint64(b[8:])
	if addr.Is4() {
		id &= math.MaxUint32
	}
	return id
}
