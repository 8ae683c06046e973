package subnet_test

import (
	"errors"
	"math"
	"net/netip"
	"testing"

	"pgregory.net/rapid"

	"github.com/choicepool/choicepool/internal/testkit/property"
	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/subnet"
)

func parse(t *testing.T, prefix string) subnet.Subnet {
	t.Helper()
	s, err := subnet.New(netip.MustParsePrefix(prefix))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestHosts(t *testing.T) {
	for prefix, want := range map[string]struct {
		first, last string
		firstID     uint64
	}{
		"10.0.0.0/24":         {"10.0.0.1", "10.0.0.254", 0x0A000001},
		"10.0.0.77/24":        {"10.0.0.1", "10.0.0.254", 0x0A000001},
		"::ffff:10.0.0.0/120": {"10.0.0.1", "10.0.0.254", 0x0A000001},
		"10.0.0.4/30":         {"10.0.0.5", "10.0.0.6", 0x0A000005},
		"10.0.0.4/31":         {"10.0.0.4", "10.0.0.5", 0x0A000004},
		"255.255.255.255/32":  {"255.255.255.255", "255.255.255.255", math.MaxUint32},
		"0.0.0.0/0":           {"0.0.0.1", "255.255.255.254", 1},
		"fd00::/64":           {"fd00::1", "fd00::ffff:ffff:ffff:ffff", 1},
		"::/64":               {"::1", "::ffff:ffff:ffff:ffff", 1},
		"fd00::1:0/112":       {"fd00::1:1", "fd00::1:ffff", 0x10001},
		"fd00::4/126":         {"fd00::5", "fd00::7", 5},
		"fd00::4/127":         {"fd00::4", "fd00::5", 4},
		"fd00::/128":          {"fd00::", "fd00::", 0},
	} {
		s := parse(t, prefix)
		firstID, lastID := s.Hosts()
		first, err1 := s.Addr(firstID)
		last, err2 := s.Addr(lastID)
		if err := errors.Join(err1, err2); err != nil || first.String() != want.first || last.String() != want.last || firstID != want.firstID {
			t.Errorf("%s: %v (%#x) to %v, %v, want %+v", prefix, first, firstID, last, err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	if _, err := subnet.New(netip.MustParsePrefix("fd00::/63")); !errors.Is(err, pool.ErrTooLarge) {
		t.Errorf("a /63: %v", err)
	}
	zero, err := subnet.New(netip.Prefix{})
	if first, last := zero.Hosts(); !errors.Is(err, pool.ErrOutOfRange) || first <= last {
		t.Errorf("no prefix: %v, and the hosts %d..%d", err, first, last)
	}
	v4, v6 := parse(t, "10.0.0.0/24"), parse(t, "fd00::/64")
	for s, addrs := range map[subnet.Subnet][]string{
		v4:   {"", "10.0.1.0", "9.255.255.255", "::a00:1", "::ffff:10.0.0.1%eth0"},
		v6:   {"", "fd00:0:0:1::1", "0.0.0.1", "fd00::1%eth0"},
		zero: {"", "0.0.0.0", "::"},
	} {
		for _, text := range addrs {
			addr, _ := netip.ParseAddr(text)
			if id, err := s.ID(addr); !errors.Is(err, pool.ErrOutOfRange) {
				t.Errorf("%v: ID(%v) = %d, %v", s, addr, id, err)
			}
		}
	}
	for s, ids := range map[subnet.Subnet][]uint64{v4: {1, 0x09FFFFFF, 0x0A000100, 1<<32 | 0x0A000001}, zero: {0}} {
		for _, id := range ids {
			if addr, err := s.Addr(id); !errors.Is(err, pool.ErrOutOfRange) {
				t.Errorf("%v: Addr(%#x) = %v, %v", s, id, addr, err)
			}
		}
	}
	if id, err := v4.ID(netip.MustParseAddr("::ffff:10.0.0.1")); id != 0x0A000001 || err != nil {
		t.Errorf("a mapped address: %#x, %v", id, err)
	}
}

func TestAnAddressHasOneIDInEveryPrefix(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		size := rapid.SampledFrom([]int{4, 16}).Draw(t, "size")
		addr, _ := netip.AddrFromSlice(rapid.SliceOfN(rapid.Byte(), size, size).Draw(t, "bytes"))
		addr = addr.Unmap()
		var want uint64
		for _, b := range addr.AsSlice() {
			want = want<<8 | uint64(b)
		}
		for bits := max(0, addr.BitLen()-64); bits <= addr.BitLen(); bits++ {
			s, err1 := subnet.New(netip.PrefixFrom(addr, bits))
			id, err2 := s.ID(addr)
			back, err3 := s.Addr(id)
			if err := errors.Join(err1, err2, err3); err != nil || id != want || back != addr {
				t.Fatalf("%v in %v: ID %#x, and back %v, %v", addr, s, id, back, err)
			}
		}
	})
}
